# Twelve compartments and eighteen parameters, in millions.
models:
  hospital:
    title: An epidemic with hospitals and vaccination
    kind: ode
    time_unit: day
    compartments: [S, V, E, Ev, P, A, I, Q, H, C, R, D]
    infected: [E, Ev, P, A, I, Q, H, C]
    prevalence: [I, Q, H, C]
    parameters: [beta, k_p, k_a, e, nu, omega, sigma, p, delta, gamma, q, h, c, rho, m, w, mu, b]
    let:
      N: S + V + E + Ev + P + A + I + Q + H + C + R
      lambda: beta*(I + k_p*P + k_a*A)/N
    flows:
      -> S: b
      S -> V: nu*S
      V -> S: omega*V
      S -> E: lambda*S
      V -> Ev: (1 - e)*lambda*V
      E -> P: p*sigma*E
      E -> A: (1 - p)*sigma*E
      Ev -> A: sigma*Ev
      P -> I: delta*P
      A -> R: gamma*A
      I -> Q: q*I
      I -> H: h*I
      I -> R: gamma*I
      Q -> R: gamma*Q
      H -> C: c*H
      H -> R: rho*H
      C -> R: rho*C
      C -> D: m*C
      R -> S: w*R
      S ->: mu*S
      V ->: mu*V
      E ->: mu*E
      Ev ->: mu*Ev
      P ->: mu*P
      A ->: mu*A
      I ->: mu*I
      Q ->: mu*Q
      H ->: mu*H
      C ->: mu*C
      R ->: mu*R
    scenarios:
      unchecked: &unchecked
        parameters: &rates {beta: 0.9, k_p: 0.8, k_a: 0.5, e: 0.7, nu: 0.002, omega: 1/300, sigma: 1/3, p: 0.6, delta: 1/2, gamma: 1/6, q: 0.05, h: 0.01, c: 0.03, rho: 0.1, m: 0.05, w: 1/400, mu: 1/29000, b: 207}
        initial: {S: 5999900, V: 0, E: 100, Ev: 0, P: 0, A: 0, I: 0, Q: 0, H: 0, C: 0, R: 0, D: 0}
        duration: 365
      isolation:
        <<: *unchecked
        parameters: {<<: *rates, q: 0.5}
      lockdown:
        <<: *unchecked
        changes: [{at: 30, beta: 0.2}, {at: 120, beta: 0.6}]
    vary: {parameter: beta, from: 0.1, to: 1.5}
