models:
  measles:
    scenarios:
      city:
        parameters: {B: 15}
        initial: {S: 3000}
