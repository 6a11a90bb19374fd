//! How each band decays, and where it meets its noise (after Lundeby and others, 1995).

use super::envelope::Envelope;
use super::spectrum::{Spectrum, plan};
use super::{db, line_through, median, raised_cosine};
use crate::{FitError, Job};
use num_complex::Complex64;

/// Nothing above this is modelled. It is heard only when `size` brings it down.
pub const TOP_HZ: f64 = 30_000.0;
/// A band that rises this far above its floor, which noise alone does not, is a decay
const PEAK_ABOVE_FLOOR: f64 = 5.0;
/// for as long as it stays this far above it,
const ABOVE_FLOOR: f64 = 3.0;
/// or wherever it returns this far above it, as an echo does.
const ECHO_ABOVE_FLOOR: f64 = 10.0;
/// The part of a recording that is trusted when it is faded out before its noise shows.
const TRUSTED_SHARE: f64 = 0.92;

/// Powers are densities, per hertz, summed over the channels.
pub struct BandDecay {
    pub centre_hz: f64,
    pub width_hz: f64,
    pub envelope: Envelope,
    /// Steady power, hum included. It is 0 if the recording ends while the band still decays.
    pub floor: f64,
    /// Power between the tones, late in the recording.
    pub hiss: f64,
    /// Where the band meets its floor: 0 if it never stands above it.
    pub end_s: f64,
    /// Where a tone in it meets the hiss.
    pub tone_end_s: f64,
    /// Energy that the decay would still have had after `end_s`.
    beyond: f64,
    /// Slope of the decay's last stretch.
    pub late_damping_per_s: f64,
}

impl BandDecay {
    fn new(spectrum: &Spectrum, centre_hz: f64, width_hz: f64, decays: bool) -> Self {
        let (channels, rate_hz) = spectrum.band(centre_hz, width_hz);
        let envelope = Envelope::of_band(&channels, rate_hz);
        let duration_s = envelope.duration_s();
        // Long enough to average 12 independent values, which steadies the level to about 1 dB.
        let window_s = (12.0 / width_hz).max(duration_s / 400.0).min(duration_s / 4.0);
        let settled = settled_level(&envelope, window_s);
        let cut_short = is_cut_short(&envelope);
        let floor = if cut_short || !decays { 0.0 } else { settled };
        let hiss = hiss(&channels, rate_hz, width_hz).min(settled);
        let trusted_s = if cut_short && is_faded(&envelope) { TRUSTED_SHARE * duration_s } else { duration_s };
        let end_s = meets(&envelope, floor, window_s).min(trusted_s);
        let tone_end_s = meets(&envelope, hiss, window_s).max(end_s).min(TRUSTED_SHARE * duration_s);

        let signal = |time_s: f64| (envelope.level(time_s, window_s.min(end_s)) - floor).max(0.2 * floor).max(1e-300);
        let late = (0..=24)
            .map(|step| end_s * (0.4 + 0.6 * f64::from(step) / 24.0))
            .map(|time_s| (time_s, signal(time_s).ln(), 1.0));
        let (intercept, slope) = line_through(late).unwrap_or((-700.0, 0.0));
        // A stretch that does not fall is taken to lose 10 dB in its own length.
        let late_damping_per_s = (-0.5 * slope).max(if slope < 0.0 { 0.3 } else { 1.15 } / end_s.max(1e-4));
        let beyond = (intercept + slope * end_s).exp() / (2.0 * late_damping_per_s);
        let beyond = if end_s > 0.0 { beyond } else { 0.0 };
        Self { centre_hz, width_hz, envelope, floor, hiss, end_s, tone_end_s, beyond, late_damping_per_s }
    }

    /// The decay's energy after a time, without the noise, and continued past where the noise hides it.
    pub fn after(&self, time_s: f64) -> f64 {
        if time_s >= self.end_s {
            return self.beyond * (-2.0 * self.late_damping_per_s * (time_s - self.end_s)).exp();
        }
        let measured = self.envelope.after(time_s) - self.envelope.after(self.end_s);
        (measured - self.floor * (self.end_s - time_s)).max(0.2 * measured) + self.beyond
    }

    /// When the energy to come has fallen to `energy`, but no later than `end_s`.
    pub fn time_to(&self, energy: f64) -> f64 {
        let (mut early_s, mut late_s) = (0.0, self.end_s);
        for _ in 0..24 {
            let middle_s = 0.5 * (early_s + late_s);
            *(if self.after(middle_s) > energy { &mut early_s } else { &mut late_s }) = middle_s;
        }
        early_s
    }

    /// The damping that loses as much energy as the band does by `time_s`.
    pub fn damping_to(&self, time_s: f64) -> f64 {
        let damping_per_s = 0.5 * (self.after(0.0) / self.after(time_s)).ln() / time_s;
        if damping_per_s.is_finite() { damping_per_s.max(0.3 / time_s) } else { self.late_damping_per_s }
    }

    /// The damping from 10 to 45 dB down, or over as much as there is.
    pub fn damping_per_s(&self) -> f64 {
        let [from_s, to_s] = [0.1, 3e-5].map(|share| self.time_to(share * self.after(0.0)));
        if to_s < 2.0 * from_s {
            return self.damping_to(to_s);
        }
        let damping_per_s = 0.5 * (self.after(from_s) / self.after(to_s)).ln() / (to_s - from_s);
        if damping_per_s > 0.0 { damping_per_s } else { self.damping_to(to_s) }
    }
}

/// The late level, unless an earlier stretch is much quieter: then what comes late is an echo, and no floor.
fn settled_level(envelope: &Envelope, window_s: f64) -> f64 {
    let levels = envelope.levels((2.0 * window_s).max(0.1 * envelope.duration_s()));
    let inner = levels.filter(|(time_s, _)| (0.15..0.75).contains(&(time_s / envelope.duration_s())));
    inner.map(|(_, level)| 1.5 * level).fold(envelope.floor(), f64::min)
}

/// Whether the level falls all the way much as it did at the start. Noise under a fade-out does not.
fn is_cut_short(envelope: &Envelope) -> bool {
    let [start, early, middle, late, last] =
        [0.03, 0.24, 0.45, 0.66, 0.87].map(|from| db(envelope.part(from, from + 0.08)));
    let falls_db = [start - early, early - middle, middle - late, late - last];
    falls_db.iter().all(|&fall_db| fall_db > (0.45 * falls_db[0]).max(2.0))
}

/// Whether the very end falls well under the line that led to it.
fn is_faded(envelope: &Envelope) -> bool {
    let [early, late, last] = [(0.6, 0.76), (0.78, 0.94), (0.96, 1.0)].map(|(from, to)| db(envelope.part(from, to)));
    late - last > early - late + 4.0
}

/// When a decay that starts at its peak meets `floor`.
fn meets(envelope: &Envelope, floor: f64, window_s: f64) -> f64 {
    let early = envelope.levels(window_s).take_while(|&(time_s, _)| time_s <= 0.5 * envelope.duration_s());
    let (peak_s, peak) = early.fold((0.0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
    // A decay far shorter than the window is found by the start alone.
    let start = envelope.mean(0.0, window_s / 4.0);
    if peak.max(0.5 * start) < PEAK_ABOVE_FLOOR * floor || peak == 0.0 {
        return 0.0;
    }
    let sunk = envelope.levels(window_s).find(|&(time_s, level)| time_s > peak_s && level <= ABOVE_FLOOR * floor);
    let echo_s = envelope.last_above(ECHO_ABOVE_FLOOR * floor, window_s).unwrap_or(0.0);
    sunk.map_or(envelope.duration_s(), |(time_s, _)| time_s.max(echo_s))
}

/// The median of the late part's spectrum, which tones do not raise.
fn hiss(channels: &[Vec<Complex64>], rate_hz: f64, width_hz: f64) -> f64 {
    let (first, count) = (channels[0].len() * 6 / 10, channels[0].len() * 3 / 10);
    let reach = (0.5 * width_hz / rate_hz * count as f64) as isize;
    if reach < 2 {
        return f64::INFINITY;
    }
    let mut power = vec![0.0; count];
    for samples in channels {
        // A squared Hann window, whose sidelobes fall fast. Its mean square is 35/128.
        let window = |at: usize| raised_cosine(1.0 - (2.0 * at as f64 / count as f64 - 1.0).abs()).powi(2);
        let mut late: Vec<_> = (0..count).map(|at| samples[first + at] * window(at)).collect();
        plan(count, rustfft::FftDirection::Forward).process(&mut late);
        power.iter_mut().zip(late).for_each(|(sum, bin)| *sum += bin.norm_sqr() * 128.0 / (35.0 * count as f64));
    }
    let unshaped = |bin: isize| {
        let shape = raised_cosine(1.0 - bin.abs() as f64 * rate_hz / count as f64 / width_hz);
        power[bin.rem_euclid(count as isize) as usize] * 0.75 * width_hz / (shape * shape * rate_hz)
    };
    // The median of noise's power lies under its mean.
    1.4 * median((-reach..=reach).map(unshaped).collect())
}

/// Overlapping bands from zero to the top, about a quarter of an octave wide.
pub struct DecayMap {
    pub bands: Vec<BandDecay>,
    pub top_hz: f64,
}

impl DecayMap {
    /// `span_s` is how long the whole response stays above its noise: a short one needs wide bands.
    /// A response that does not decay, such as a gated one, has no floor to read.
    pub fn new(spectrum: &Spectrum, span_s: f64, decays: bool, job: &Job) -> Result<Self, FitError> {
        let top_hz = TOP_HZ.min(0.5 * spectrum.rate_hz);
        let width_hz = |centre_hz: f64| (centre_hz / 6.0).max((12.0 / span_s).clamp(24.0, 0.25 * top_hz));
        let centres =
            std::iter::successors(Some(0.0), |&hz| (hz < top_hz).then(|| top_hz.min(hz + 0.5 * width_hz(hz))));
        let bands = job.map(centres, |centre_hz| BandDecay::new(spectrum, centre_hz, width_hz(centre_hz), decays))?;
        Ok(Self { bands, top_hz })
    }

    /// The band below a frequency, and how far the frequency is toward the next.
    fn locate(&self, frequency_hz: f64) -> (usize, f64) {
        let below =
            self.bands.partition_point(|band| band.centre_hz <= frequency_hz).clamp(1, self.bands.len() - 1) - 1;
        let (low_hz, high_hz) = (self.bands[below].centre_hz, self.bands[below + 1].centre_hz);
        (below, ((frequency_hz - low_hz) / (high_hz - low_hz)).clamp(0.0, 1.0))
    }

    pub fn nearest_index(&self, frequency_hz: f64) -> usize {
        let (below, share) = self.locate(frequency_hz);
        below + usize::from(share > 0.5)
    }

    pub fn nearest(&self, frequency_hz: f64) -> &BandDecay {
        &self.bands[self.nearest_index(frequency_hz)]
    }

    /// Interpolates `values`, of which there is one for each band.
    pub fn read(&self, values: &[f64], frequency_hz: f64) -> f64 {
        let (below, share) = self.locate(frequency_hz);
        values[below] + share * (values[below + 1] - values[below])
    }

    /// Energy of the whole decay.
    pub fn energy(&self) -> f64 {
        self.bands.iter().map(|band| 0.5 * band.width_hz * band.after(0.0)).sum()
    }
}
