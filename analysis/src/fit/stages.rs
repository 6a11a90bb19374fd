//! The quick fit and the refined one.

use super::assemble::assemble;
use super::lattice::Lattice;
use super::resolved::Solver;
use super::study::Study;
use super::{likeness, measure};
use crate::estimators::{Subject, estimator};
use crate::material::Material;
use crate::mode::Mode;
use crate::signal::from_db;
use crate::signal::synth::synthesise;
use crate::{FitError, FitOptions, Job, Method, Order};
use modalith_model::{Layout, Model, Report, limits};

const NOTE_MODES: usize = 1_000;
const ROOM_MODES: usize = 120_000;
/// A quick fit matches this much less of each band's decay.
const HASTE_DB: f64 = 14.0;
/// Where resolved modes leave more than the first, and a whole model more than the second, the waveform is lost
/// anyway, and decay and colour come first.
const UNRESOLVED_DB: f64 = -12.0;
const LOST_WAVEFORM_DB: f64 = -20.0;

pub struct Stages<'a> {
    pub study: &'a Study,
    pub material: Material,
    pub layout: Layout,
    pub options: &'a FitOptions,
    pub job: &'a Job,
}

impl Stages<'_> {
    pub fn run(&self, first: &mut (dyn FnMut(Model) + Send)) -> Result<Model, FitError> {
        let Self { study, options, job, .. } = *self;
        let (pitch, in_subbands) = (self.material.pitch(), options.estimator() == Method::Subband);
        let with_lattice = pitch.is_none() && in_subbands && options.order == Order::Auto;
        let budget =
            options.max_modes.unwrap_or(if pitch.is_some() { NOTE_MODES } else { ROOM_MODES }).min(limits::MODES);
        let subject = Subject {
            order: if options.order == Order::Auto && !with_lattice { Order::Threshold } else { options.order },
            pre_damping_per_s: options.pre_damping_per_s.into(),
            ..study.subject(pitch, budget, job)
        };
        let quick_end = if options.refine { 0.4 } else { 1.0 };
        job.begin("Finding modes", 0.05..0.5 * quick_end);
        let poles = estimator(options.estimator())(&subject)?;
        job.begin("Solving gains", 0.5 * quick_end..quick_end);
        // A note is judged by its waveform. A room's quiet bands are heard as well as its loud ones.
        let solver = Solver::new(&subject, if pitch.is_some() { 0.0 } else { 0.5 })?;
        let plenty = solver.admit(&poles)?;
        let quick = self.complete(&subject, &solver, &plenty, HASTE_DB)?;
        if !options.refine {
            return Ok(quick);
        }
        first(quick.clone());

        job.begin("Refining", quick_end..0.7);
        let modes = solver.polish(&plenty, pitch.is_some() && in_subbands)?;
        job.begin("Solving gains", 0.7..1.0);
        let refined = self.complete(&subject, &solver, &modes, 0.0)?;
        Ok(if refined.report.error_db <= quick.report.error_db { refined } else { quick })
    }

    /// Fits `resolved` into the budget, covers what they leave if a lattice is wanted, and makes the model.
    fn complete(
        &self,
        subject: &Subject,
        solver: &Solver,
        resolved: &[Mode],
        haste_db: f64,
    ) -> Result<Model, FitError> {
        let Self { study: Study { response, decays, .. }, job, .. } = *self;
        let leftover = |modes: &[Mode]| -> Result<_, FitError> {
            let made = synthesise(modes, &response.signal, response.fade_start_s(), job)?;
            Ok((from_db(measure::error_db(response, &made)), response.faded(response.signal.minus(&made))))
        };
        let mut modes = solver.cut(resolved, subject.budget)?;
        let (mut unexplained, mut rest) = leftover(&modes)?;
        let mut starved = subject.pitch.is_none() && unexplained > from_db(UNRESOLVED_DB);
        let mut resolved_modes = modes.len();
        if subject.order == Order::Auto {
            // Resolved modes get the share of a tight budget that they explain of the sound.
            let share = (subject.budget as f64 * (1.0 - unexplained).clamp(0.0, 0.9).powi(2)).ceil() as usize;
            if modes.len() > share {
                modes = solver.cut(&modes, share)?;
                (unexplained, rest) = leftover(&modes)?;
            }
            resolved_modes = modes.len();
            // A few tones are heard far down into noise that would cover a room's tail.
            let heard_s =
                if self.material == Material::Object { response.signal.duration_s() } else { response.usable_s };
            let lattice = Lattice { response, whole: decays, heard_s, haste_db, budget: subject.budget - modes.len() };
            let cover = lattice.cover(&rest, job)?;
            starved = cover.starved && unexplained > from_db(UNRESOLVED_DB);
            modes.extend(cover.modes);
        }
        if starved && leftover(&modes)?.0 > from_db(LOST_WAVEFORM_DB) {
            likeness::restore(&mut modes, response, decays, job)?;
        }
        let report = Report {
            method: self.options.estimator().id().into(),
            material: self.material.id().into(),
            pitch_hz: subject.pitch.map(|pitch| pitch.partial_hz(1.0) as f32),
            resolved_modes: resolved_modes as u32,
            ..Report::default()
        };
        assemble(response, Some(decays), self.layout, modes, report, job)
    }
}
