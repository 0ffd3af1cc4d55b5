# %% [markdown]
# # Does a dynamic tariff move the homes' load out of the expensive hours?
# Each `# %%` starts a cell in VS Code, Spyder or Jupytext. The file also runs as a script.

# %% Load a scenario. `data=` takes files or a DataFrame; without it the data is synthetic.
import pandas as pd
import plotly.express as px

from twosettle.scenarios import load

july = load("new-england", {"time.start": "2025-07-01", "time.end": "2025-07-31", "agents.homes.count": 2000})

# %% Run it under three tariffs. They share a seed, so the homes and the weather are the same.
runs = {
    tariff: july.with_values({"agents.retailer.tariff": tariff}).run()
    for tariff in ("flat", "time_of_use", "dynamic")
}
print(runs["flat"])

# %% The headline figures, side by side.
metrics = pd.DataFrame({tariff: results.metrics for tariff, results in runs.items()})
print(metrics.loc[["da_price_mean", "homes.mean_settled_bill", "homes.mean_discomfort"]].round(2))

# %% Who gains? A home has the same row in every run.
cost = pd.DataFrame(
    {
        tariff: results.bills.query("group == 'homes'").set_index("home").eval("settled_bill + discomfort")
        for tariff, results in runs.items()
    }
)
print((cost["dynamic"] - cost["flat"]).describe(percentiles=[0.1, 0.5, 0.9]).round(2))


# %% Plot the retailer's load over the mean day. Times are UTC in every table.
def mean_day(results):
    load_mwh = results.positions.query("agent == 'retailer'").set_index("time")["actual_mwh"]
    return load_mwh.groupby(load_mwh.index.tz_convert(results.summary["timezone"]).hour).mean()


figure = px.line(
    pd.DataFrame({tariff: mean_day(results) for tariff, results in runs.items()}),
    labels={"time": "local hour", "value": "homes' load, MW", "variable": "tariff"},
    title=runs["flat"].prices.attrs["source"],
)
figure.write_html("study.html")  # in a notebook: figure.show()
print("The plot is in study.html")
