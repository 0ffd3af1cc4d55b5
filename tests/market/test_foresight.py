import numpy as np
import pytest

from twosettle.scenarios import load


def public_arrays(thing, seen):
    if id(thing) in seen:
        return
    seen[id(thing)] = thing
    if isinstance(thing, np.ndarray):
        yield thing
    elif isinstance(thing, dict | list | tuple):
        for item in thing.values() if isinstance(thing, dict) else thing:
            yield from public_arrays(item, seen)
    elif type(thing).__module__.startswith("twosettle."):
        public = [value for name, value in getattr(thing, "__dict__", {}).items() if not name.startswith("_")]
        yield from public_arrays(public, seen)


@pytest.mark.parametrize("name", ["new-england", "five-bus"])
def test_no_public_attribute_of_the_model_leads_to_the_future(name):
    model = load(name, {"time.start": "2025-07-01", "time.end": "2025-07-09"}).start().model
    model.step()
    future = [values[model.clock.days[-1].hours].tobytes() for values in model.foresight().hourly.values()]
    arrays = list(public_arrays(model, {}))
    assert len(arrays) > 30 and len(future) > 3
    assert not any(day in array.tobytes() for array in arrays for day in future)
    with pytest.warns(FutureWarning):
        assert vars(model.world) == {"clock": model.clock, "zone": model.zone}
