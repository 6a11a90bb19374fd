//! For how long each band is matched. The number of modes is the sum of these times, over frequency.

use super::layer::count_modes;
use super::{Lattice, SHALLOW_DB};
use crate::signal::decay::{BandDecay, DecayMap};
use crate::signal::{audibility, db, from_db};

/// Bands within 50 dB of the loudest make the colour, and may lose this share of their energy: 0.5 dB.
const COLOUR_RANGE: f64 = 1e-5;
const COLOUR_SHARE: f64 = 0.11;
/// Noise that would take more modes than this in one band is hiss, and is never kept.
const MOST_NOISE_MODES: f64 = 400.0;

/// How far down its decay a band is matched, where the noise allows. `energy` is the whole tail's.
///
/// Past that the model has the right level with another waveform. The ear's bands are narrow in the bass and
/// follow such a waveform's swells; in the treble they average them away, and modes are dear.
fn depth_db(band: &BandDecay, energy: f64, haste_db: f64) -> f64 {
    let by_ear_db = (64.0 - 6.0 * (band.centre_hz / 1_000.0).log2().max(0.0)).max(38.0);
    let heard = (1.0 + (band.centre_hz / 20_000.0).powi(16)).recip();
    let share_db = db(heard * band.after(0.0) * band.width_hz / energy);
    let above_least_db = share_db + if band.centre_hz < 12_000.0 { 95.0 } else { 52.0 };
    by_ear_db.min(above_least_db) - haste_db * f64::from(above_least_db > 30.0)
}

/// The spans with no limit on the modes. `rest` has the bands of `lattice.whole`, less the resolved modes.
pub fn wanted_s(lattice: &Lattice, rest: &DecayMap) -> Vec<f64> {
    let Lattice { response, whole, heard_s, haste_db, .. } = *lattice;
    let heard = |band: &BandDecay, from_s: f64| band.envelope.after(from_s) - band.envelope.after(heard_s);
    let loudness =
        |band: &BandDecay| heard(band, 0.0) * band.width_hz * audibility(band.centre_hz, response.signal.rate_hz);
    let (energy, loudest) = (whole.energy(), whole.bands.iter().map(loudness).fold(0.0, f64::max));
    // The silence after a gate is matched too.
    let beyond = if response.decays { 1.0 } else { 1.15 };
    let span_s = |(band, whole): (&BandDecay, &BandDecay)| {
        let depth_db = depth_db(whole, energy, haste_db);
        let floor = whole.after(0.0) * from_db(-depth_db.max(SHALLOW_DB));
        let decay_s = if depth_db > 0.0 { beyond * band.time_to(floor) } else { 0.0 };
        // While the rest still rings, a band that is largely rumble or hum is part of the colour, and is kept that long.
        let colours = loudness(whole) > COLOUR_RANGE * loudest && whole.width_hz * heard_s <= MOST_NOISE_MODES;
        if colours && heard(band, decay_s) > COLOUR_SHARE * heard(whole, 0.0) { heard_s } else { decay_s }
    };
    rest.bands.iter().zip(&whole.bands).map(span_s).collect()
}

/// Shortens the spans to fit a budget, so that each of the ear's bands gets about as many modes.
pub fn rationed_s(decays: &DecayMap, wanted_s: &[f64], budget: usize) -> Vec<f64> {
    let limited = |allowance: f64| -> Vec<f64> {
        let limit = |(band, &span_s): (&BandDecay, &f64)| {
            span_s.min(allowance * span_s.sqrt() / (band.centre_hz + 200.0).powf(0.85))
        };
        decays.bands.iter().zip(wanted_s).map(limit).collect()
    };
    let (mut low, mut high) = (1e-6_f64, 1e7_f64);
    for _ in 0..24 {
        let middle = (low * high).sqrt();
        *(if count_modes(decays, &limited(middle)) > budget as f64 { &mut high } else { &mut low }) = middle;
    }
    limited(low)
}
