/// Decoded audio. Full scale is ±1, and the channels are of equal length.
#[derive(Clone, Debug, PartialEq)]
pub struct Recording {
    pub rate_hz: u32,
    pub channels: Vec<Vec<f32>>,
}

impl Recording {
    pub fn frames(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    pub fn duration_s(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate_hz)
    }
}
