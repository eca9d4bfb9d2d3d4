models:
  measles:
    scenarios:
      city: null
      town: null
      crowded_town: null
      below_four: null
      above_four: null
      campaign: null
      light_cover: null
      heavy_cover: null
      at_four: null
      past_the_edge: null
      resonance: null
      ew:
        parameters: {alpha: 2.5e-07, B: 14000, p: 0}
        initial: {S: 3000000, I: 1000}
        duration: 520
