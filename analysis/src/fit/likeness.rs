//! With too few modes, least squares loses energy, and a room sounds short and dull.
//! This gives each band its decay and its level back, at the waveform's expense.

use super::response::Response;
use crate::mode::Mode;
use crate::signal::decay::{BandDecay, DecayMap};
use crate::signal::spectrum::Spectrum;
use crate::signal::synth::synthesise;
use crate::{FitError, Job};

const ROUNDS: usize = 5;

pub fn restore(modes: &mut [Mode], response: &Response, decays: &DecayMap, job: &Job) -> Result<(), FitError> {
    for round in 0..ROUNDS {
        let sound = Spectrum::new(&response.faded(synthesise(modes, &response.signal, response.fade_start_s(), job)?));
        let corrections = job.map(&decays.bands, |band| correction(band, &sound, round + 2 < ROUNDS))?;
        let (ln_gains, ln_dampings): (Vec<f64>, Vec<f64>) = corrections.into_iter().unzip();
        for mode in modes.iter_mut() {
            let (ln_gain, ln_damping) =
                (decays.read(&ln_gains, mode.frequency_hz()), decays.read(&ln_dampings, mode.frequency_hz()));
            mode.exponent.re *= ln_damping.exp();
            mode.gains = mode.gains.map(|gain| gain * (ln_gain + 0.5 * ln_damping).exp());
        }
    }
    Ok(())
}

/// The logarithms of the factors on a band's gains and dampings.
fn correction(band: &BandDecay, sound: &Spectrum, with_damping: bool) -> (f64, f64) {
    let (made, end_s) = (sound.envelope(band.centre_hz, band.width_hz), band.time_to(1e-4 * band.after(0.0)));
    let (wanted, got) = (band.after(0.0) - band.after(end_s), made.after(0.0) - made.after(end_s));
    if !(wanted > 0.0 && got > 0.0) {
        return (0.0, 0.0);
    }
    let times_s = made.t20_s(end_s).zip(band.envelope.t20_s(end_s)).filter(|_| with_damping);
    let ln_damping = times_s.map_or(0.0, |(got_s, wanted_s)| 0.7 * (got_s / wanted_s).ln());
    ((0.5 * (wanted / got).ln()).clamp(-1.5, 1.5), ln_damping.clamp(-0.4, 0.4))
}
