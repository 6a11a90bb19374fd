//! Rumble and hum colour a recording while the response is audible. They are modelled as one more slope, which then
//! dies away.

use super::DenseFitter;
use crate::signal::audibility;
use crate::signal::decay::BandDecay;
use crate::signal::slopes::Slope;

/// Noise is dropped if that lowers its band's energy by less than this fraction: 0.5 dB.
const LOST_SHARE: f64 = 0.11;
/// Only bands within 50 dB of the loudest affect the colour.
const COLOUR_RANGE: f64 = 1e-5;
/// Noise in a band with a larger time-bandwidth product counts as hiss, and is kept only if it is over −40 dB of the
/// whole sound.
const MOST_TIME_BANDWIDTH: f64 = 400.0;
const LOUD_HISS_SHARE: f64 = 1e-4;
/// The slope falls 12 dB while the response is audible. A steeper one would start louder, and stand out when the decay
/// is lengthened.
const NEPERS: f64 = 1.4;
/// Under this level, rumble is faint.
const FAINT_DB: f64 = -35.0;

pub struct Rumble {
    heard_s: f64,
    rate_hz: f64,
    /// The energies of the loudest band and of the whole decay.
    loudest: f64,
    total: f64,
}

impl Rumble {
    pub fn new(dense: &DenseFitter) -> Self {
        let (response, decays) = (&dense.measured.response, &dense.measured.decays);
        let lasts = dense.profile.keeps_faint_rumble && response.floor_db < FAINT_DB;
        let heard_s = if lasts { response.signal.duration_s() } else { response.heard_s };
        let mut rumble = Self { heard_s, rate_hz: response.signal.rate_hz, loudest: 0.0, total: decays.energy() };
        rumble.loudest =
            decays.bands.iter().map(|band| rumble.density(band) * rumble.heard_hz(band)).fold(0.0, f64::max);
        rumble
    }

    /// How long the rumble is matched: a little longer than it is audible, because a window's filter smears its end.
    pub fn matched_s(&self) -> f64 {
        1.1 * self.heard_s
    }

    /// A band's energy for each hertz, while the response is heard.
    fn density(&self, band: &BandDecay) -> f64 {
        band.envelope.energy_after(0.0) - band.envelope.energy_after(self.heard_s)
    }

    /// The audible part of a band's width.
    fn heard_hz(&self, band: &BandDecay) -> f64 {
        let [low, high] =
            [-0.25, 0.25].map(|side| audibility((band.centre_hz + side * band.width_hz).abs(), self.rate_hz));
        0.5 * (low + high) * band.width_hz
    }

    /// A slope with the energy of the noise in `residual`, if that matters in the band `whole`.
    pub fn slope(&self, residual: &BandDecay, whole: &BandDecay) -> Option<Slope> {
        let (noise, density, heard_hz) =
            (residual.slopes.noise * self.heard_s, self.density(whole), self.heard_hz(whole));
        let colours =
            density * heard_hz > COLOUR_RANGE * self.loudest && whole.width_hz * self.heard_s <= MOST_TIME_BANDWIDTH;
        let matters = noise > LOST_SHARE * density && (colours || noise * heard_hz > LOUD_HISS_SHARE * self.total);
        matters.then(|| Slope { power: 2.0 * NEPERS * residual.slopes.noise, damping_per_s: NEPERS / self.heard_s })
    }
}
