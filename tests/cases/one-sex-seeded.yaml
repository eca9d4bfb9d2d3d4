models:
  two_sex_sir:
    scenarios:
      exposed_males: null
      exposed_females: null
      contained: null
      late_start: null
      quick_removal: null
      large_seed: null
      equal_sexes: null
      widespread:
        initial: {S_f: 1, I_f: 0}
  gonorrhoea:
    scenarios:
      screened: null
      untreated:
        parameters: {r_m: 3, r_f: 3}
        initial: {S_f: 1, I_f: 0}
