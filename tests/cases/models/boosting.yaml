# Immunity that wanes in four stages, which can make the endemic state oscillate.
models:
  boosting:
    kind: ode
    compartments: [S, I, R1, R2, R3, R4]
    infected: [I]
    parameters: [beta, gamma, w]
    flows:
      S -> I: beta*S*I
      I -> R1: gamma*I
      R1 -> R2: w*R1
      R2 -> R3: w*R2
      R3 -> R4: w*R3
      R4 -> S: w*R4
    scenarios:
      waves:
        parameters: {beta: 2, gamma: 1, w: 0.02}
        initial: {S: 0.5, I: 0.002, R1: 0.166, R2: 0.166, R3: 0.1, R4: 0.066}
        duration: 1500
    vary: {parameter: beta, from: 0.5, to: 8}
