models:
  measles:
    sweep:
      alphaB: {from: 0, to: 0.01}
      p: {from: 0, to: 0.01}
