models:
  two_sex_sir:
    scenarios:
      widespread:
        parameters: {i_m: 0.0005, i_f: 0.001, r_m: 0.0003, r_f: 0.0003}
  sis:
    scenarios:
      common_cold:
        parameters: {i: 0.0002, r: 0.0001}
