import numpy as np
import fracalib

run = fracalib.simulate(model="logistic", set={"rho": 0.4, "K": 900, "order": 0.7}, times=range(60))
fit = fracalib.fit((run.t, run.y), model="logistic", set={"init.y": 1},
                   loss=lambda observed, predicted: np.abs(observed - predicted) ** 1.5)
print(f"order {fit.parameters.order.value:.3f}")
