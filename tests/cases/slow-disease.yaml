models:
  two_sex_sir:
    scenarios:
      widespread:
        parameters: {i_m: 0.0005, i_f: 0.001, r_m: 0.0003, r_f: 0.0003}
    sweep:  # the window for which the test's share was worked out: 0.02 to 3 times r/S
      i_m: {from: 6.0606e-6, to: 9.0909e-4}
      i_f: {from: 6.0606e-6, to: 9.0909e-4}
  sis:
    scenarios:
      common_cold:
        parameters: {i: 0.0002, r: 0.0001}
