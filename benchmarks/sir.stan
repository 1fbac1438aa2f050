// The classical SIR model of the boarding school, with the priors of posterior.py.
functions {
  vector rates(real t, vector y, real beta, real gamma) {
    real infection = beta * y[1] * y[2] / 763;
    return [-infection, infection - gamma * y[2]]';
  }
}
data {
  int rows;
  array[rows] real t;
  array[rows] int cases;
}
parameters {
  real<lower=1e-4, upper=10> beta;
  real<lower=1e-6, upper=10> gamma;
  real<lower=0> dispersion;
}
model {
  array[rows] vector[2] y = ode_rk45(rates, [762, 1]', 0, t, beta, gamma);
  beta ~ lognormal(0.5, 0.5);
  gamma ~ lognormal(-0.7, 0.5);
  dispersion ~ gamma(2, 0.1);
  cases ~ neg_binomial_2(y[:, 2], dispersion);
}
