# yaml-language-server: $schema=schema.json
#
# Two populations that infect each other, after Ross and Macdonald, and a map over two parameters.
# The values are for teaching. README.md beside this file describes every key.

report:
  title: Malaria and bed nets

models:
  malaria:
    title: People and mosquitoes
    description: >
      People catch malaria from mosquitoes, and mosquitoes from people. A mosquito becomes
      infectious only if it outlives the development of the parasite. Bed nets cut the rate of
      biting, which enters both directions of transmission.
    kind: ode
    time_unit: day
    compartments:
      S_h: susceptible people
      I_h: infectious people
      S_v: susceptible mosquitoes
      E_v: incubating mosquitoes
      I_v: infectious mosquitoes
    infected: [I_h, E_v, I_v]
    prevalence: [I_h] # peaks are of people alone
    parameters:
      a: bites by one mosquito
      b: chance that a bite infects a person
      c: chance that a bite infects a mosquito
      r: recovery of people
      sigma: end of incubation
      mu: deaths and births of mosquitoes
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
      no_nets: &village # `&` names this block, and `<<` below copies it
        parameters: {a: 0.3, b: 0.2, c: 0.5, r: 1/50, sigma: 1/12, mu: 1/10}
        initial: {S_h: 2990, I_h: 10, S_v: 9000, E_v: 0, I_v: 0}
        duration: 730
      nets_after_a_year:
        <<: *village
        changes: [{at: 365, a: 0.1}]
    sweep: # from the first scenario
      a: {from: 0.05, to: 0.4}
      mu: {from: 0.05, to: 0.3}
