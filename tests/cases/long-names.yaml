models:
  sis:
    scenarios:
      common_cold: null
      fading: null
      critical: null
      fierce: null
      Endemic with school closure at 50% strength:
        parameters: {i: 0.9, r: 0.3}
        initial: {S: 0.98, I: 0.02}
        duration: 40
      Endemic with school closure at 90% strength:
        parameters: {i: 0.2, r: 0.3}
        initial: {S: 0.98, I: 0.02}
        duration: 40
  sir:
    scenarios:
      Vaccination of 50% of children under five:
        parameters: {i: 0.58, r: 0.2}
        initial: {S: 0.99, I: 0.01, R: 0}
        duration: 40
      Vaccination of 75% of children under five:
        parameters: {i: 0.5, r: 0.2}
        initial: {S: 0.99, I: 0.01, R: 0}
        duration: 40
