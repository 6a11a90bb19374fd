//! One strike of a hammer: its pulse, and the spectrum that its speed gives the note.

use super::equaliser::{BANDS, band_hz};
use crate::dsp::math::smoothstep;
use crate::instrument::StringsControls;
use modalith_model::piano::{Hammer, Key, KeyMode, NO_WASH_DB, Pulse, SPEEDS, WASH_BANDS, energy, wash_band_hz};

/// A key pressed more gently than this lifts its damper, and its hammer never reaches the strings.
pub const SILENT_VELOCITY: f32 = 1.5 / 127.0;
/// The recordings are close to full scale. This leaves room for ten fingers and the pedal.
const HEADROOM: f32 = 0.33;
/// The stored levels include the pulse's own loss, so the equaliser makes up for it, by at most this.
const MOST_MAKEUP_DB: f32 = 20.0;
/// A hard strike raises the high partials far more than what lies between them, which would turn into hiss.
const MOST_WASH_RISE_DB: f32 = 6.0;
const DB_PER_NEPER: f32 = 8.685_89;
/// How far a strike strays from the last: in speed, as a share, and in hardness.
const SPEED_SCATTER: f32 = 0.008;
const HARDNESS_SCATTER: f32 = 0.02;

/// A key's spectrum at each hammer speed, in the equaliser's bands.
pub struct VelocityResponse {
    hammer: Hammer,
    speed_db: [[f32; BANDS]; SPEEDS.len()],
    /// The wash at the speed that was fitted, if the key has one.
    wash_db: Option<[f32; BANDS]>,
    octaves_above_pitch: [f32; BANDS],
    /// Where most of the key's power lies.
    pub main_hz: f32,
}

impl VelocityResponse {
    pub fn new(key: &Key, wash_db: [f32; WASH_BANDS]) -> Self {
        let bands_hz: [f32; BANDS] = std::array::from_fn(|band| band_hz(band as f32));
        let speed_db = |speed: usize, hz: f32| {
            let above = key.modes.partition_point(|mode| mode.pole.frequency_hz < hz);
            let Some(low) = key.modes.get(above.saturating_sub(1)) else { return 0.0 };
            let high = key.modes.get(above).unwrap_or(low);
            let share = (hz - low.pole.frequency_hz) / (high.pole.frequency_hz - low.pole.frequency_hz).max(1e-3);
            low.speed_db[speed] + share.clamp(0.0, 1.0) * (high.speed_db[speed] - low.speed_db[speed])
        };
        // A weak band is filled from its neighbours, so that the soundboard's filter has no notch.
        let loudest_db = wash_db.into_iter().fold(NO_WASH_DB, f32::max);
        let filled_db = |band: usize| {
            (0..WASH_BANDS)
                .map(|other| wash_db[other] - if other < band { 32.0 } else { 20.0 } * other.abs_diff(band) as f32)
                .fold(f32::MIN, f32::max)
        };
        let wash_at = |hz: f32| {
            let place = (hz / wash_band_hz(0)).log2();
            let band = (place.max(0.0) as usize).min(WASH_BANDS - 2);
            let share = (place - band as f32).clamp(0.0, 1.0);
            filled_db(band) + share * (filled_db(band + 1) - filled_db(band)) + 12.0 * place.min(0.0)
        };
        let strength =
            |mode: &&KeyMode| if mode.partial > 0 { energy(std::slice::from_ref(mode), 0.5).to_bits() } else { 0 };
        Self {
            hammer: key.hammer,
            speed_db: std::array::from_fn(|speed| bands_hz.map(|hz| speed_db(speed, hz))),
            wash_db: (loudest_db > NO_WASH_DB + 1.0).then(|| bands_hz.map(wash_at)),
            octaves_above_pitch: bands_hz.map(|hz| (hz / key.pitch_hz).log2()),
            main_hz: key
                .modes
                .iter()
                .max_by_key(strength)
                .filter(|mode| mode.partial > 0)
                .map_or(key.pitch_hz, |mode| mode.pole.frequency_hz),
        }
    }

    /// `soft` is the soft pedal, which brings slacker felt under the strings. `scatter` is from -1 to 1.
    pub fn strike(&self, velocity: f32, soft: f32, scatter: [f32; 2], controls: &StringsControls) -> Strike {
        let speed =
            velocity * controls.common.hammer_velocity * (1.0 - 0.15 * soft) * (1.0 + SPEED_SCATTER * scatter[0]);
        // Past the loudest recording the level rises only with the logarithm of the speed.
        let felt_speed = if speed > 1.0 { 1.0 + 0.15 * speed.ln() } else { speed };
        let below = SPEEDS.partition_point(|&stored| stored <= felt_speed).clamp(1, SPEEDS.len() - 1) - 1;
        let share = (felt_speed - SPEEDS[below]) / (SPEEDS[below + 1] - SPEEDS[below]);
        // The layers were recorded closer together in level than a piano plays.
        let level_db = 20.0 * (HEADROOM * (0.25 + 0.75 * felt_speed) * (speed / SPEEDS[0]).min(1.0).sqrt()).log10();
        let (hardness, recorded) =
            (controls.piano.hardness - 0.4 * soft + HARDNESS_SCATTER * scatter[1], self.hammer.pulse(speed));
        let knock_db = 20.0 * controls.piano.knock.max(0.03).log10();
        let note_db: [f32; BANDS] = std::array::from_fn(|band| {
            let (slower_db, faster_db) = (self.speed_db[below][band], self.speed_db[below + 1][band]);
            let tilt_db = (1.5 * hardness + 0.5 * speed.max(1.0).ln()) * self.octaves_above_pitch[band].clamp(0.0, 6.0);
            level_db + (slower_db + share * (faster_db - slower_db) + tilt_db).clamp(-90.0, 50.0)
        });
        let strings_db = std::array::from_fn(|band| {
            // Whatever lies well under the first partial is the keybed and the soundboard.
            let under = smoothstep(-self.octaves_above_pitch[band] - 0.6);
            note_db[band] + (DB_PER_NEPER * recorded.loss(band_hz(band as f32))).min(MOST_MAKEUP_DB) + under * knock_db
        });
        let most_db = super::equaliser::level_db(&note_db, self.main_hz) + MOST_WASH_RISE_DB;
        let wash_db = self.wash_db.filter(|_| controls.piano.knock > 0.0);
        let wash_db =
            wash_db.map(|wash_db| std::array::from_fn(|band| wash_db[band] + note_db[band].min(most_db) + knock_db));
        Strike { pulse: recorded.stretched((-0.7 * hardness).exp2()), strings_db, wash_db }
    }
}

#[derive(Clone, Copy)]
pub struct Strike {
    /// What drives the strings, and the equaliser that it passes through.
    pub pulse: Pulse,
    pub strings_db: [f32; BANDS],
    /// The wash's power in one hertz.
    pub wash_db: Option<[f32; BANDS]>,
}

impl Strike {
    /// What the pulse and the equaliser together do to a mode.
    pub fn level_db(&self, frequency_hz: f32) -> f32 {
        super::equaliser::level_db(&self.strings_db, frequency_hz) - DB_PER_NEPER * self.pulse.loss(frequency_hz)
    }
}
