//! A raw NMR signal, as the spectrometer recorded it.

/// A free induction decay, in which a line above the carrier turns anticlockwise.
#[derive(Debug, Clone, PartialEq)]
pub struct Fid {
    /// Real and imaginary parts for one scan: finite, and at least [`Self::MIN_POINTS`].
    pub points: Vec<[f64; 2]>,
    /// Points per second, which is the width of the spectrum in Hz.
    pub sweep: f64,
    /// By how many points a digital filter has delayed the signal.
    pub group_delay: f64,
}

impl Fid {
    /// Fewer make no spectrum.
    pub const MIN_POINTS: usize = 64;
}
