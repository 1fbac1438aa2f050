import pandas as pd
import fracalib

towns = pd.read_csv("examples/towns.csv")
town = towns[towns.town == "Town A"]
fit = fracalib.fit(town, model="sir", time="day", observe={"I": "ill"},
                   set={"N": 8000, "init.I": 5}, loss="negbin", intervals="profile")

print(fit.status, fit.parameters.order.value, fit.parameters.order.interval)
print(fit.observed - fit.predicted)
fit.save("town-a")
