//! Which of the modes that an estimator found are the recording's own.

use crate::mode::{Exponent, Mode, joint_energy};
use crate::signal::decay::DecayMap;
use crate::solve::Assessment;

/// Few modes that leave under −25 dB of their group are the true ones, however close two of them lie.
const EXACT_ERROR_SHARE: f64 = 3e-3;
const EXACT_SPARE_SHARE: f64 = 0.8;
/// Two estimates of one pole agree within this share of its damping.
const AGREEMENT: f64 = 0.1;
/// Modes that cancel stop doing so when they are edited. All together may then gain this much: 4 dB.
const MOST_CANCELLATION: f64 = 2.5;
/// A group's sure modes and the rest of it may gain this much: 2 dB, which true modes reach by chance.
const MOST_GROUP_CANCELLATION: f64 = 1.6;

/// The modes of a group whose poles are known within `most_uncertainty` of their damping, or that a witness confirms.
///
/// They keep the gains that they have among all the others, which are their true ones.
pub fn sure_modes(group: Assessment, witnesses: &[Exponent], most_uncertainty: f64) -> Vec<Mode> {
    let mut modes = sure_poles(group, witnesses, most_uncertainty);
    // A mode that dies within a radian is no resonance, and can cancel against its own image at minus its frequency.
    modes.retain(|mode| mode.exponent.im > mode.damping_per_s());
    modes
}

fn sure_poles(group: Assessment, witnesses: &[Exponent], most_uncertainty: f64) -> Vec<Mode> {
    if group.spare_share > EXACT_SPARE_SHARE && group.error_share < EXACT_ERROR_SHARE {
        return group.modes;
    }
    let (mut sure, mut others) = (Vec::new(), Vec::new());
    for (&mode, uncertainty) in group.modes.iter().zip(group.uncertainties) {
        let agrees = |pole: &Exponent| (pole - mode.exponent).norm() < AGREEMENT * mode.damping_per_s();
        let is_sure = uncertainty < most_uncertainty * mode.damping_per_s() || witnesses.iter().any(agrees);
        if is_sure { sure.push(mode) } else { others.push(mode) }
    }
    let most = MOST_GROUP_CANCELLATION * joint_energy(&group.modes);
    while separate_energy(&sure) + joint_energy(&others) > most {
        // The mode that leans most on the others joins them.
        let leaning = |mode: &Mode| {
            others.iter().chain(&sure).map(|other| mode.shared_energy(other)).sum::<f64>() - mode.energy()
        };
        let Some(at) = (0..sure.len()).min_by(|&a, &b| leaning(&sure[a]).total_cmp(&leaning(&sure[b]))) else { break };
        others.push(sure.swap_remove(at));
    }
    sure
}

/// Whether a mode lies in a band that has 1 dB more energy once the resolved modes are taken away, in its first `span_s`.
///
/// The dense modes would then have to cancel them. A narrow filter is blind to a fast mode's start, and can allow this.
pub fn adds_energy(mode: &Mode, whole: &DecayMap, rest: &DecayMap, span_s: f64) -> bool {
    let [whole, rest] = [whole, rest].map(|decays| decays.nearest(mode.frequency_hz()).envelope.mean(0.0, span_s));
    rest > 1.25 * whole
}

fn separate_energy(modes: &[Mode]) -> f64 {
    modes.iter().map(Mode::energy).sum()
}

/// How much more separate energy these modes have than is allowed.
pub fn excess(modes: &[Mode]) -> f64 {
    let with_images: f64 = modes.iter().flat_map(|a| modes.iter().map(|b| a.shared_energy(&b.mirrored(0.0)))).sum();
    separate_energy(modes) - MOST_CANCELLATION * (joint_energy(modes) + with_images)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mode::exponent;
    use num_complex::Complex64;

    fn sure_hz(modes: &[(f64, f64, f64)], error_share: f64, witnesses: &[Exponent]) -> Vec<f64> {
        let mode = |&(hz, gain, _): &(f64, f64, f64)| Mode {
            gains: [Complex64::from(gain); 4],
            ..Mode::at(exponent(hz, 5.0))
        };
        let uncertainties = modes.iter().map(|mode| mode.2).collect();
        let group = Assessment {
            modes: modes.iter().map(mode).collect(),
            variance: 1.0,
            spare_share: 0.9,
            error_share,
            uncertainties,
        };
        let mut found: Vec<_> =
            sure_modes(group, witnesses, 0.2).iter().map(|mode| mode.frequency_hz().round()).collect();
        found.sort_by(f64::total_cmp);
        found
    }

    #[test]
    fn a_mode_is_sure_if_it_is_sharp_or_confirmed_or_its_group_is_exact() {
        let modes = [(100.0, 1.0, 0.1), (110.0, 1.0, 3.0), (120.0, 1.0, 3.0)];
        assert_eq!(sure_hz(&modes, 0.1, &[]), [100.0]);
        assert_eq!(sure_hz(&modes, 0.1, &[exponent(110.03, 5.2), exponent(120.5, 5.0)]), [100.0, 110.0]);
        assert_eq!(sure_hz(&modes, 1e-6, &[]), [100.0, 110.0, 120.0]);
    }

    #[test]
    fn a_mode_that_hardly_turns_is_not_sure() {
        assert_eq!(sure_hz(&[(0.2, 1.0, 0.1), (20.0, 1.0, 0.1)], 1e-6, &[]), [20.0]);
    }

    #[test]
    fn a_pair_that_cancels_is_not_sure() {
        assert_eq!(sure_hz(&[(100.0, 1.0, 0.1), (110.0, 9.0, 0.1), (110.02, -9.0, 0.1)], 0.1, &[]), [100.0]);
    }
}
