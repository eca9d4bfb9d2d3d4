models:
  sir:
    scenarios:
      outbreak:
        parameters: {i: 8}
