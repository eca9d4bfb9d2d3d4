# Ross and Macdonald's hosts and vectors, with a latent stage in the mosquito.
models:
  malaria:
    kind: ode
    time_unit: day
    compartments: {S_h: susceptible people, I_h: infectious people, S_v: susceptible mosquitoes, E_v: incubating mosquitoes, I_v: infectious mosquitoes}
    infected: [I_h, E_v, I_v]
    prevalence: [I_h]
    parameters: [a, b, c, r, mu, sigma]
    let: {H: S_h + I_h, M: S_v + E_v + I_v}
    flows:
      S_h -> I_h: a*b*S_h*I_v/H
      I_h -> S_h: r*I_h
      -> S_v: mu*M
      S_v -> E_v: a*c*S_v*I_h/H
      E_v -> I_v: sigma*E_v
      S_v ->: mu*S_v
      E_v ->: mu*E_v
      I_v ->: mu*I_v
    scenarios:
      village:
        parameters: {a: 0.3, b: 0.2, c: 0.5, r: 1/50, mu: 1/10, sigma: 1/12}
        initial: {S_h: 2999990, I_h: 10, S_v: 9000000, E_v: 0, I_v: 0}
        duration: 800
      bed_nets:
        parameters: {a: 0.1, b: 0.2, c: 0.5, r: 1/50, mu: 1/10, sigma: 1/12}
        initial: {S_h: 2999990, I_h: 10, S_v: 9000000, E_v: 0, I_v: 0}
        duration: 800
    vary: {parameter: a, from: 0, to: 0.5}
    sweep: {a: {from: 0.05, to: 0.5, points: 8}, mu: {points: 6}}
