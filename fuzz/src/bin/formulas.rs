#![no_main]

metaboloom_fuzz::target!(formulas);
