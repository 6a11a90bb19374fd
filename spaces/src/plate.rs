//! A thin steel plate with simply supported edges, by Kirchhoff's theory.

use super::{finish, sum_modes};
use crate::Response;
use crate::silent_mode;
use std::f64::consts::PI;

const SIZE_M: [f64; 2] = [2.04, 0.97];
const THICKNESS_M: f64 = 0.000_5;
const YOUNG_PA: f64 = 2e11;
const POISSON: f64 = 0.3;
const DENSITY_KG_M3: f64 = 7_850.0;
const DRIVER: [f64; 2] = [0.41, 0.37];
const PICKUPS: [[f64; 2]; 2] = [[0.13, 0.71], [0.83, 0.57]];
const TOP_HZ: f64 = 19_000.0;

pub fn response() -> Response {
    let stiffness_m2_per_s = THICKNESS_M * (YOUNG_PA / (12.0 * DENSITY_KG_M3 * (1.0 - POISSON * POISSON))).sqrt();
    let mode = |numbers: [f64; 2]| {
        let frequency_hz =
            0.5 * PI * stiffness_m2_per_s * (0..2).map(|axis| (numbers[axis] / SIZE_M[axis]).powi(2)).sum::<f64>();
        // The damping pad sets the bass; losses in the steel and to the air grow with frequency.
        let mut mode = silent_mode(frequency_hz, 2.3 + 0.000_55 * frequency_hz);
        let shape = |place: [f64; 2]| (0..2).map(|axis| (PI * numbers[axis] * place[axis]).sin()).product::<f64>();
        // The driver's amplifier cuts the bass.
        let drive =
            shape(DRIVER) / ((1.0 + (90.0 / frequency_hz).powi(4)) * (1.0 + (frequency_hz / 11_000.0).powi(4))).sqrt();
        mode.gains.iter_mut().zip(PICKUPS).for_each(|(gain, pickup)| *gain = (drive * shape(pickup)).into());
        mode
    };
    let numbers = (1..300).flat_map(|x| (1..150).map(move |y| [x, y].map(f64::from)));
    let mut modes: Vec<_> = numbers.map(mode).filter(|mode| mode.frequency_hz() < TOP_HZ).collect();
    finish(sum_modes(&mut modes, 4.4))
}
