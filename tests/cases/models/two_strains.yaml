# Two strains with superinfection, as in Nowak and May's model.
models:
  two_strains:
    kind: ode
    compartments: [S, I1, I2]
    infected: [I1, I2]
    parameters: [beta1, beta2, gamma1, gamma2, s]
    flows:
      S -> I1: beta1*S*I1
      S -> I2: beta2*S*I2
      I1 -> I2: s*beta2*I1*I2
      I1 -> S: gamma1*I1
      I2 -> S: gamma2*I2
    scenarios:
      both:
        parameters: {beta1: 3, beta2: 1.5, gamma1: 1, gamma2: 1, s: 1}
        initial: {S: 0.98, I1: 0.01, I2: 0.01}
        duration: 60
    vary: {parameter: beta2, from: 0.5, to: 3}
