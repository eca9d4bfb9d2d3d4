# yaml-language-server: $schema=schema.json
#
# Every key is described in README.md beside this file. A scenario's name is only a label: what the
# report says of it follows from its numbers. 3e-4 and 1/7 are numbers too.

report:
  title: Thresholds, peaks and limits of epidemics in discrete time
  author: The epireport maintainers
  renderer: auto # auto | quarto | embedded

models:
  # Part A. i: infection coefficient; r: probability of removal in a step.
  sir:
    scenarios:
      outbreak:
        parameters: {i: 0.9, r: 0.2}
        initial: {S: 0.99, I: 0.01, R: 0}
        duration: 40
      weak:
        parameters: {i: 0.15, r: 0.2}
        initial: {S: 0.9, I: 0.1, R: 0}
        duration: 40
      large_seed: # iS/r is above 1, yet prevalence falls from the start
        parameters: {i: 1.2, r: 0.6}
        initial: {S: 0.6, I: 0.4, R: 0}
        duration: 15
      vaccinated:
        parameters: {i: 0.9, r: 0.2}
        initial: {S: 0.2, I: 0.05, R: 0.75}
        duration: 40
      brief:
        parameters: {i: 2, r: 1}
        initial: {S: 0.99, I: 0.01, R: 0}
        duration: 15
      chronic:
        parameters: {i: 0.4, r: 0}
        initial: {S: 0.99, I: 0.01, R: 0}
        duration: 40
      isolated:
        parameters: {i: 0, r: 0.2}
        initial: {S: 0.7, I: 0.3, R: 0}
        duration: 20
      exhausted:
        parameters: {i: 0.9, r: 0.2}
        initial: {S: 0, I: 0.6, R: 0.4}
        duration: 20
      unseeded:
        parameters: {i: 0.9, r: 0.2}
        initial: {S: 0.8, I: 0, R: 0.2}
        duration: 20
    sweep: # add from: and to: to choose the range of an axis
      i: {points: 256}
      r: {points: 256}

  # Part B. i_m is the coefficient for infection of males, by females.
  two_sex_sir:
    scenarios:
      widespread:
        parameters: {i_m: 0.5, i_f: 0.8, r_m: 0.4, r_f: 0.35}
        initial: {S_m: 0.99, I_m: 0.01, R_m: 0, S_f: 0.99, I_f: 0.01, R_f: 0}
        duration: 50
      exposed_males:
        parameters: {i_m: 0.8, i_f: 0.05, r_m: 0.25, r_f: 0.25}
        initial: {S_m: 0.99, I_m: 0.01, R_m: 0, S_f: 0.96, I_f: 0.04, R_f: 0}
        duration: 50
      exposed_females:
        parameters: {i_m: 0.1, i_f: 0.7, r_m: 0.4, r_f: 0.2}
        initial: {S_m: 0.95, I_m: 0.05, R_m: 0, S_f: 0.99, I_f: 0.01, R_f: 0}
        duration: 50
      contained:
        parameters: {i_m: 0.15, i_f: 0.2, r_m: 0.3, r_f: 0.25}
        initial: {S_m: 0.95, I_m: 0.05, R_m: 0, S_f: 0.95, I_f: 0.05, R_f: 0}
        duration: 30
      late_start:
        parameters: {i_m: 0.6, i_f: 0.4, r_m: 0.35, r_f: 0.2}
        initial: {S_m: 0.96, I_m: 0.04, R_m: 0, S_f: 0.999, I_f: 0.001, R_f: 0}
        duration: 60
      quick_removal:
        parameters: {i_m: 1.4, i_f: 1.5, r_m: 0.95, r_f: 0.9}
        initial: {S_m: 0.98, I_m: 0.02, R_m: 0, S_f: 1, I_f: 0, R_f: 0}
        duration: 20
      large_seed:
        parameters: {i_m: 0.8, i_f: 1, r_m: 0.45, r_f: 0.55}
        initial: {S_m: 0.6, I_m: 0.4, R_m: 0, S_f: 0.6, I_f: 0.4, R_f: 0}
        duration: 15
      equal_sexes:
        parameters: {i_m: 0.9, i_f: 0.9, r_m: 0.2, r_f: 0.2}
        initial: {S_m: 0.99, I_m: 0.01, R_m: 0, S_f: 0.99, I_f: 0.01, R_f: 0}
        duration: 40

  # Part C.
  sis:
    scenarios:
      common_cold:
        parameters: {i: 0.9, r: 0.3}
        initial: {S: 0.98, I: 0.02}
        duration: 40
      fading:
        parameters: {i: 0.2, r: 0.5}
        initial: {S: 0.5, I: 0.5}
        duration: 30
      critical:
        parameters: {i: 0.6, r: 0.6}
        initial: {S: 0.4, I: 0.6}
        duration: 60
      fierce:
        parameters: {i: 8, r: 0.9}
        initial: {S: 0.99, I: 0.01}
        duration: 30

  # Measles, in weeks. alpha: infection coefficient; B: births; p: share vaccinated (default 0).
  measles:
    scenarios:
      city: # the workshop's second case
        parameters: {alpha: 3e-5, B: 120}
        initial: {S: 30000, I: 10}
        duration: 400
      town: # its first case, which gives no S: 3000 is a choice
        parameters: {alpha: 3e-4, B: 15}
        initial: {S: 3000, I: 5}
        duration: 400
      crowded_town: # the same with the second case's S
        parameters: {alpha: 3e-4, B: 15}
        initial: {S: 30000, I: 5}
        duration: 20
      below_four: # the lecture's cases begin here
        parameters: {alpha: 0.01, B: 70, p: 0}
        initial: {S: 110, I: 70}
        duration: 40
      above_four:
        parameters: {alpha: 0.01, B: 420, p: 0}
        initial: {S: 100.1, I: 420}
        duration: 40
      campaign:
        parameters: {alpha: 0.01, B: 30, p: 0.5}
        initial: {S: 120, I: 10}
        duration: 20
      light_cover:
        parameters: {alpha: 0.01, B: 40, p: 0.1}
        initial: {S: 120, I: 20}
        duration: 80
      heavy_cover:
        parameters: {alpha: 0.01, B: 100, p: 0.8}
        initial: {S: 120, I: 5}
        duration: 40
      at_four:
        parameters: {alpha: 0.01, B: 400, p: 0.5}
        initial: {S: 100.1, I: 350}
        duration: 60
      past_the_edge:
        parameters: {alpha: 0.01, B: 360, p: 0.5}
        initial: {S: 101, I: 310}
        duration: 50
      resonance:
        parameters: {alpha: 0.01, B: 300, p: 0}
        initial: {S: 100, I: 300.3}
        duration: 600

  # The same with births and deaths in proportion (mu), and a share gamma recovering each week.
  measles_vital:
    scenarios:
      unprotected:
        parameters: {alpha: 1.5e-5, mu: 3e-4, gamma: 1/2}
        initial: {S: 30000, I: 100, R: 469900}
        duration: 1500
      some_cover:
        parameters: {alpha: 1.5e-5, mu: 3e-4, gamma: 1/2, p: 0.002}
        initial: {S: 30000, I: 100, R: 469900}
        duration: 1500
      full_cover:
        parameters: {alpha: 1.5e-5, mu: 3e-4, gamma: 1/2, p: 0.006}
        initial: {S: 30000, I: 100, R: 469900}
        duration: 100

  # The SIR map with mass action. duration counts steps of length dt; a change's `at` is a time.
  mass_action_sir:
    scenarios:
      lecture:
        parameters: {beta: 1.3, gamma: 0.23}
        initial: {S: 0.99, I: 0.01, R: 0}
        duration: 20
      short_steps:
        parameters: {beta: 1.3, gamma: 0.23}
        initial: {S: 0.99, I: 0.01, R: 0}
        dt: 0.1
        duration: 200
      long_steps:
        parameters: {beta: 1.3, gamma: 0.23}
        initial: {S: 0.99, I: 0.01, R: 0}
        dt: 2
        duration: 10
      lockdown:
        parameters: {beta: 1.3, gamma: 0.23}
        initial: {S: 0.99, I: 0.01, R: 0}
        changes: [{at: 4, beta: 0.2}, {at: 20, beta: 1.3}]
        duration: 40

  # The SIR differential equations. From `start` on, each susceptible is vaccinated at the rate
  # base + per_S*S + per_I*I + per_R*R.
  ode_sir:
    scenarios:
      unchecked:
        parameters: {beta: 0.6, gamma: 0.2}
        initial: {S: 0.999, I: 0.001, R: 0}
        duration: 60
      mild:
        parameters: {beta: 0.15, gamma: 0.2}
        initial: {S: 0.9, I: 0.1, R: 0}
        duration: 60
      steady_campaign:
        parameters: {beta: 0.6, gamma: 0.2}
        initial: {S: 0.999, I: 0.001, R: 0}
        vaccination: {start: 10, base: 0.08}
        duration: 60
      reactive_campaign:
        parameters: {beta: 0.6, gamma: 0.2}
        initial: {S: 0.999, I: 0.001, R: 0}
        vaccination: {start: 10, per_I: 1}
        duration: 60

  # Two sexes without immunity. r_m is the rate of infection of males, a_m their rate of recovery.
  gonorrhoea:
    scenarios:
      untreated:
        parameters: {r_m: 0.5, r_f: 0.8, a_m: 0.6, a_f: 0.25}
        initial: {S_m: 0.99, I_m: 0.01, S_f: 0.99, I_f: 0.01}
        duration: 50
      screened:
        parameters: {r_m: 0.5, r_f: 0.8, a_m: 0.6, a_f: 0.9}
        initial: {S_m: 0.7, I_m: 0.3, S_f: 0.5, I_f: 0.5}
        duration: 50

  # SIS on a network, given as an edge list or a labelled matrix.
  network_sis:
    scenarios:
      open_roads:
        network: data/districts.csv
        parameters: {beta: 0.15, beta_bar: 0.1, gamma: 0.3}
        initial: {S: 0.99, I: 0.01}
        duration: 80
      less_travel:
        network: data/districts.csv
        parameters: {beta: 0.15, beta_bar: 0.03, gamma: 0.3}
        initial:
          S: {default: 1, Centre: 0.5}
          I: {default: 0, Centre: 0.5}
        duration: 80

# Case counts to fit. docs/fit-your-own-outbreak.md explains every key.
outbreaks:
  boarding_school:
    title: Influenza at a boarding school
    file: data/boarding_school.csv
    time: day
    unit: days
    value: in_bed
    measure: prevalence # or incidence
    population: 763
    initial_infectives: 1
    start: 0
    models: [sir, mass_action_sir, ode_sir, sis]
    total_cases: 512
    source: the boys in bed at an English school, read from a graph
    cite: anonymous1978
