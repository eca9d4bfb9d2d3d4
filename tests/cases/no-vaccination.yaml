models:
  measles:
    scenarios: {town: null, crowded_town: null, below_four: null, above_four: null, campaign: null, light_cover: null, heavy_cover: null, at_four: null, past_the_edge: null, resonance: null}
