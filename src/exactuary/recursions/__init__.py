"""The published algorithms, as plain as on paper. Each takes its arithmetic as an argument."""
