//! Rumble and hum are part of a recording's colour while the response rings. They become a slope that dies after it.

use super::Dense;
use crate::signal::audibility;
use crate::signal::decay::BandDecay;
use crate::signal::slopes::Slope;

/// A band may lose this share of its energy with its noise: 0.5 dB.
const LOST_SHARE: f64 = 0.11;
/// Bands within 50 dB of the loudest make the colour.
const COLOUR_RANGE: f64 = 1e-5;
/// Noise with more values than this in one band is hiss, and is kept only if it has −40 dB of the whole sound.
const MOST_VALUES: f64 = 400.0;
const LOUD_HISS_SHARE: f64 = 1e-4;
/// What the slope loses while the response is heard: 12 dB. A steeper one would swell when the decay is lengthened.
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
    pub fn new(dense: &Dense) -> Self {
        let (response, decays) = (&dense.study.response, &dense.study.decays);
        let lasts = dense.profile.keeps_faint_rumble && response.floor_db < FAINT_DB;
        let heard_s = if lasts { response.signal.duration_s() } else { response.heard_s };
        let mut rumble = Self { heard_s, rate_hz: response.signal.rate_hz, loudest: 0.0, total: decays.energy() };
        rumble.loudest =
            decays.bands.iter().map(|band| rumble.density(band) * rumble.heard_hz(band)).fold(0.0, f64::max);
        rumble
    }

    /// A little longer than it is heard, since a window's filter blurs its end.
    pub fn matched_s(&self) -> f64 {
        1.1 * self.heard_s
    }

    /// A band's energy for each hertz, while the response is heard.
    fn density(&self, band: &BandDecay) -> f64 {
        band.envelope.after(0.0) - band.envelope.after(self.heard_s)
    }

    /// The audible part of a band's width.
    fn heard_hz(&self, band: &BandDecay) -> f64 {
        let [low, high] =
            [-0.25, 0.25].map(|side| audibility((band.centre_hz + side * band.width_hz).abs(), self.rate_hz));
        0.5 * (low + high) * band.width_hz
    }

    /// A slope with the energy of the noise in `rest`, if that matters in the band `whole`.
    pub fn slope(&self, rest: &BandDecay, whole: &BandDecay) -> Option<Slope> {
        let (noise, density, heard_hz) = (rest.slopes.noise * self.heard_s, self.density(whole), self.heard_hz(whole));
        let colours = density * heard_hz > COLOUR_RANGE * self.loudest && whole.width_hz * self.heard_s <= MOST_VALUES;
        let matters = noise > LOST_SHARE * density && (colours || noise * heard_hz > LOUD_HISS_SHARE * self.total);
        matters.then(|| Slope { power: 2.0 * NEPERS * rest.slopes.noise, damping_per_s: NEPERS / self.heard_s })
    }
}
