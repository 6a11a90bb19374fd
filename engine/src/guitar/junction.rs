//! Twelve waveguides on one bridge: the reflectance-matrix filter (Bank and Karjalainen, eq. 14 to 17).
//!
//! Eq. 13 holds for velocity waves only if all strings have one impedance, so the waves here are scaled by the root
//! of theirs. With `B` the ports' rows, the bridge feels `f = Bᵀ(in − out)`, moves by `v = Y f`, and `out = B v − in`.
//! `B` is real, so the junction is passive for any `B`, also while it changes.

use super::band_pass::BandPass;
use crate::simd::{LINE, LaneMath, Lanes, splat};
use modalith_model::guitar::{Bridge, BridgeParts, Section, Symmetric};
use num_complex::Complex64;
use pulp::Simd;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

/// The mean admittance of real guitars, in m/s/N. A bridge outside this was not measured in those units.
const PLAUSIBLE: RangeInclusive<f64> = 1e-3..=3e-2;
const TYPICAL: f64 = 8e-3;

/// Sixteen sections, each filtering the forces along both axes.
#[derive(Clone, Copy, Default)]
struct Sections {
    filter: BandPass,
    /// The weights, times the filter's scale.
    weights: Symmetric<Lanes>,
    states: [[Lanes; 2]; 2],
}

pub struct Junction {
    sections: Vec<Sections>,
    /// The bridge at the level at which it is played.
    analog: BridgeParts,
    /// The first sample of the admittance's impulse response (eq. 16b).
    immediate: Symmetric<f64>,
    /// Each string's two rows of `B` at a coupling of 1, and those of each pair of lanes.
    string_rows: [[[f64; 2]; 2]; 6],
    rows: [[[f64; 2]; 2]; 6],
    coupling: f32,
    ports: [Lanes; 2],
    /// The forces, from `Bᵀ in` and from the velocity that the past alone would give.
    from_waves: [[f32; 2]; 2],
    from_past: [[f32; 2]; 2],
}

impl Junction {
    pub fn new(bridge: &Bridge, impedances_kg_per_s: &[f32; 6], rate_hz: f64) -> Self {
        // The mean admittance from 80 Hz to 2 kHz.
        let levels = (0..100).map(|at| bridge.admittance(80.0 * 25f64.powf(f64::from(at) / 99.0)));
        let mean = levels.map(|matrix| matrix[0].norm().max(0.3 * matrix[2].norm())).sum::<f64>() / 100.0;
        let scale = if PLAUSIBLE.contains(&mean) { 1.0 } else { TYPICAL / mean.max(1e-30) };
        let mut analog = bridge.clone().into_parts();
        analog.sections.iter_mut().flat_map(|section| &mut section.weights).for_each(|weight| *weight *= scale);
        let (mut sections, mut immediate) = (vec![Sections::default(); analog.sections.len().div_ceil(LINE)], [0.0; 3]);
        for (at, section) in analog.sections.iter().enumerate() {
            let (line, lane) = (&mut sections[at / LINE], at % LINE);
            let (warped, q, gain) = prewarp(section, rate_hz);
            line.filter.set(lane, warped, q);
            for (entry, weight) in section.weights.iter().enumerate() {
                let weight = weight * gain * f64::from(line.filter.scale.0[lane]);
                line.weights[entry].0[lane] = weight as f32;
                immediate[entry] += weight * warped;
            }
        }
        let string_rows = std::array::from_fn(|string| {
            let root = f64::from(impedances_kg_per_s[string]).sqrt();
            bridge.axes.ports(string).map(|row| row.map(|entry| entry * root))
        });
        let (ports, from_waves, from_past) = Default::default();
        let mut junction = Self {
            sections,
            analog,
            immediate,
            string_rows,
            rows: string_rows,
            coupling: -1.0,
            ports,
            from_waves,
            from_past,
        };
        junction.set_coupling(1.0);
        junction
    }

    /// Scales the admittance. Returns whether the coupling has changed.
    pub fn set_coupling(&mut self, coupling: f32) -> bool {
        let has_changed = std::mem::replace(&mut self.coupling, coupling) != coupling;
        if has_changed {
            self.solve();
        }
        has_changed
    }

    /// Gives a pair of lanes a string's impedance and its place on the saddle.
    pub fn assign(&mut self, pair: usize, string: usize) {
        if std::mem::replace(&mut self.rows[pair], self.string_rows[string]) != self.rows[pair] {
            self.solve();
        }
    }

    /// Works out the ports and the matrices that give the forces, after the coupling or a row has changed.
    fn solve(&mut self) {
        let mut load = [[0.0; 2]; 2];
        for (port, row) in self.rows.as_flattened().iter().enumerate() {
            let row = row.map(|entry| entry as f32 * self.coupling.sqrt());
            for axis in 0..2 {
                self.ports[axis].0[port] = row[axis];
                (0..2).for_each(|other| load[axis][other] += f64::from(row[axis]) * f64::from(row[other]));
            }
        }
        // f = (I + BᵀB Yi)⁻¹ (2 Bᵀ in − BᵀB past): the one inverse of eq. 17, and only 2 × 2.
        let [first, cross, second] = self.immediate;
        let [[a, b], [c, d]] = product(load, [[first, cross], [cross, second]]);
        let determinant = (1.0 + a) * (1.0 + d) - b * c;
        let inverse = [[1.0 + d, -b], [-c, 1.0 + a]].map(|row| row.map(|entry| entry / determinant));
        self.from_waves = inverse.map(|row| row.map(|entry| 2.0 * entry as f32));
        self.from_past = product(inverse, load).map(|row| row.map(|entry| -entry as f32));
    }

    /// What a reflection does to each of a pair's two waves: the loss in nepers, and the lag in radians.
    pub fn loads(&self, pair: usize, frequency_hz: f64) -> [Complex64; 2] {
        let [into, _, along] = self.load_matrix(pair, frequency_hz);
        [into, along]
    }

    /// The two motions of a pair that the bridge does not mix. Each has its load, and its amplitude if the pair is
    /// driven by `drive` and heard by `pickup`. They are the load matrix's eigenvalues and projections.
    pub fn eigenmodes(
        &self,
        pair: usize,
        frequency_hz: f64,
        drive: [f64; 2],
        pickup: [f64; 2],
    ) -> [(Complex64, f64); 2] {
        let [into, cross, along] = self.load_matrix(pair, frequency_hz);
        let (mean, half) = (0.5 * (into + along), 0.5 * (into - along));
        let radius = (half * half + cross * cross).sqrt() + 1e-15;
        let ([a, b], [c, d]) = (drive, pickup);
        let split = (half * (a * c - b * d) + cross * (a * d + b * c)) / radius;
        [1.0, -1.0].map(|sign| (mean + sign * radius, 0.5 * (a * c + b * d + sign * split).norm()))
    }

    /// `2 B Y Bᵀ` over one pair.
    fn load_matrix(&self, pair: usize, frequency_hz: f64) -> Symmetric<Complex64> {
        let ([first, cross, second], [into, along]) = (self.analog.admittance(frequency_hz), self.rows[pair]);
        [(into, into), (into, along), (along, along)].map(|([a, b], [c, d])| {
            2.0 * f64::from(self.coupling) * (a * c * first + (a * d + b * c) * cross + b * d * second)
        })
    }

    pub fn clear(&mut self) {
        self.sections.iter_mut().for_each(|sections| sections.states = Default::default());
    }

    /// The reflected waves, with the nut's inversion already applied. `denormal_offset` keeps the states from becoming
    /// subnormal.
    #[inline(always)]
    pub fn reflect<S: Simd>(&mut self, m: LaneMath<S>, incident: Lanes, denormal_offset: f32) -> Lanes {
        let mut past = [splat(0.0); 2];
        for Sections { filter, weights, states: [first, second] } in &self.sections {
            let first = m.mul_sub(filter.warped, first[1], first[0]);
            let second = m.mul_sub(filter.warped, second[1], second[0]);
            past[0] = m.add(past[0], m.mul_add(weights[0], first, m.mul(weights[1], second)));
            past[1] = m.add(past[1], m.mul_add(weights[1], first, m.mul(weights[2], second)));
        }
        let past = [m.sum(past[0]), m.sum(past[1])];
        let waves = [m.sum(m.mul(self.ports[0], incident)), m.sum(m.mul(self.ports[1], incident))];
        let forces = [
            (dot(self.from_waves[0], waves) + denormal_offset) + dot(self.from_past[0], past),
            (dot(self.from_waves[1], waves) + denormal_offset) + dot(self.from_past[1], past),
        ];
        for Sections { filter, states: [first, second], .. } in &mut self.sections {
            filter.step(m, first, splat(forces[0]));
            filter.step(m, second, splat(forces[1]));
        }
        let [first, cross, second] = self.immediate;
        let heave = past[0] + dot([first as f32, cross as f32], forces);
        let rock = past[1] + dot([cross as f32, second as f32], forces);
        m.mul_sub(self.ports[0], splat(heave), m.mul_sub(self.ports[1], splat(rock), incident))
    }
}

/// A section's warped frequency, Q and gain, such that its peak keeps its place, width and height.
fn prewarp(section: &Section, rate_hz: f64) -> (f64, f64, f64) {
    let angle = PI * (section.frequency_hz / rate_hz).min(0.45);
    let bandwidth_ratio = (2.0 * angle).sin() / (2.0 * angle);
    // The bilinear transform narrows a peak by that ratio. Only sharp sections are corrected in full: the correction
    // would change a broad section's response away from its peak, where that section matters most.
    let bandwidth_ratio = bandwidth_ratio.powf((section.q / 4.0).min(1.0));
    (angle.tan(), section.q * bandwidth_ratio, 1.0 / (TAU * section.frequency_hz * bandwidth_ratio))
}

#[inline(always)]
fn dot(a: [f32; 2], b: [f32; 2]) -> f32 {
    a[0] * b[0] + a[1] * b[1]
}

fn product(a: [[f64; 2]; 2], b: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
    a.map(|row| [0, 1].map(|column| row[0] * b[0][column] + row[1] * b[1][column]))
}

#[cfg(test)]
impl Junction {
    /// In the unit of a squared wave sample.
    pub fn energy(&self) -> f64 {
        let lanes = self.sections.iter().flat_map(|line| (0..LINE).map(move |lane| (line, lane)));
        let stored = |(line, lane): (&Sections, usize)| {
            let at = |lanes: &Lanes| f64::from(lanes.0[lane]);
            let [first, cross, second] = line.weights.each_ref().map(at);
            let form = |part: usize| {
                let (x, y) = (at(&line.states[0][part]), at(&line.states[1][part]));
                first * x * x + 2.0 * cross * x * y + second * y * y
            };
            (form(0) + form(1)) / (4.0 * at(&line.filter.warped) * at(&line.filter.scale)).max(1e-30)
        };
        lanes.map(stored).sum()
    }
}
