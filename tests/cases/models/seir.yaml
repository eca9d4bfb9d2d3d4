models:
  seir:
    title: SEIR with births
    kind: ode
    time_unit: day
    compartments: {S: susceptible, E: exposed, I: infectious, R: recovered}
    infected: [E, I]
    parameters: {beta: transmission, sigma: onset, gamma: recovery, mu: births and deaths}
    let: {N: S + E + I + R}
    flows:
      S -> E: beta*S*I/N
      E -> I: sigma*E
      I -> R: gamma*I
      -> S: mu*N
      S ->: mu*S
      E ->: mu*E
      I ->: mu*I
      R ->: mu*R
    scenarios:
      baseline:
        parameters: {beta: 0.5, sigma: 1/3, gamma: 1/5, mu: 1/25000}
        initial: {S: 9990, E: 0, I: 10, R: 0}
        duration: 300
        changes: [{at: 40, beta: 0.15}]
      closed:
        parameters: {beta: 0.5, sigma: 1/3, gamma: 1/5, mu: 0}
        initial: {S: 7990, E: 0, I: 10, R: 2000}
        duration: 300
      open:
        parameters: {beta: 0.5, sigma: 1/3, gamma: 1/5, mu: 1/25000}
        initial: {S: 9990, E: 0, I: 10, R: 0}
        duration: 300
    vary: {parameter: beta, from: 0.05, to: 1}
