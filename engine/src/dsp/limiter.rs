/// A last guard against a blast, such as a sine held on a bell's partial. Below its ceiling it does nothing.
pub struct Limiter {
    gain: f32,
    /// Factor by which the gain recovers in each frame.
    recovery: f32,
}

impl Limiter {
    /// 12 dB over full scale.
    pub const CEILING: f32 = 4.0;
    const RECOVERY_DB_PER_S: f32 = 30.0;

    pub fn new(rate_hz: f32) -> Self {
        Self { gain: 1.0, recovery: super::math::db_to_gain(Self::RECOVERY_DB_PER_S / rate_hz) }
    }

    pub fn reset(&mut self) {
        self.gain = 1.0;
    }

    /// Returns the peak before limiting, which is infinite if a sample was not a number. Such samples become 0.
    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) -> f32 {
        let highest = peak(left).max(peak(right));
        if highest > Self::CEILING || self.gain < 1.0 {
            for (left, right) in left.iter_mut().zip(right) {
                if !(left.is_finite() && right.is_finite()) {
                    (*left, *right) = (0.0, 0.0);
                }
                let room = Self::CEILING / left.abs().max(right.abs()).max(Self::CEILING);
                self.gain = (self.gain * self.recovery).min(room);
                (*left, *right) = (*left * self.gain, *right * self.gain);
            }
        }
        highest
    }
}

/// The largest magnitude, or infinity if any sample is not a number.
pub fn peak(block: &[f32]) -> f32 {
    let bits = block.iter().fold(0, |most, sample| most.max(sample.abs().to_bits()));
    f32::from_bits(bits.min(f32::INFINITY.to_bits()))
}
