//! The draft and the refined fit.

use super::assemble::{Candidate, assemble};
use super::certainty::adds_energy;
use super::dense::Dense;
use super::profile::Profile;
use super::resolved::Solver;
use super::study::Study;
use crate::estimators::{Subject, estimator, subband};
use crate::material::Material;
use crate::mode::{Exponent, Mode, Source};
use crate::signal::synth::synthesise;
use crate::{FitError, FitOptions, Job, Method, Order};
use modalith_model::{Layout, Report, limits};

/// A draft matches this much less of each band's decay.
const DRAFT_DB: f64 = 18.0;
/// Under this error a draft's many dense modes are no improvement on resolved ones, however well they cancel.
const EXACT_DB: f32 = -50.0;

pub struct Stages<'a> {
    pub study: &'a Study,
    pub material: Material,
    pub layout: Layout,
    pub options: &'a FitOptions,
    pub job: &'a Job,
}

impl Stages<'_> {
    pub fn run(&self, first: &mut (dyn FnMut(&Candidate) + Send)) -> Result<Candidate, FitError> {
        let Self { study, options, job, .. } = *self;
        let profile = Profile::of(self.material);
        let subject = Subject {
            profile,
            order: options.order,
            pre_damping_per_s: options.pre_damping_per_s.into(),
            ..study.subject(self.material.pitch(), options.max_modes.unwrap_or(profile.modes).min(limits::MODES), job)
        };
        let dense_draft = if options.refine && options.order == Order::Auto && profile.drafts_dense {
            job.begin("Solving gains", 0.05..0.25);
            Some(self.cover(&subject, &[], DRAFT_DB)?).inspect(|draft| first(draft))
        } else {
            None
        };
        let found_end = if options.refine { 0.5 } else { 0.9 };
        job.begin("Finding modes", if dense_draft.is_some() { 0.25 } else { 0.05 }..found_end);
        let poles = estimator(options.estimator())(&subject)?;
        let solver = Solver::new(&subject, profile.evenness)?;
        let mut plenty = solver.admit(&poles)?;
        let draft = match dense_draft {
            Some(draft) => draft,
            None => {
                job.begin("Solving gains", found_end..found_end + 0.1);
                let draft = self.complete(&subject, &solver, &solver.cut(&plenty, subject.budget)?, &[], DRAFT_DB)?;
                if !options.refine {
                    return Ok(draft);
                }
                first(&draft);
                draft
            }
        };

        job.begin("Refining", 0.6..0.8);
        if options.method == Method::Auto {
            plenty = solver.with_warped(&plenty)?;
        }
        // Each search by warped ESPRIT takes seconds.
        let horizons_s = match options.estimator() {
            Method::Subband => profile.searches_s,
            Method::Warped if subject.pitch.is_some() => &profile.searches_s[..1],
            _ => &[],
        };
        let modes = solver.polish_with(&plenty, estimator(options.estimator()), horizons_s)?;
        let wants_witnesses = options.order == Order::Auto && profile.most_uncertainty.is_some();
        let witnesses = if wants_witnesses { subband::second_opinion(&subject)? } else { Vec::new() };
        job.begin("Solving gains", 0.8..1.0);
        let refined = self.complete(&subject, &solver, &modes, &witnesses, 0.0)?;
        let is_leaner = refined.error_db() < EXACT_DB && 2 * refined.model.poles.len() < draft.model.poles.len();
        let is_better = refined.error_db() <= draft.error_db() || is_leaner;
        Ok(if refined.is_safe && is_better || !draft.is_safe { refined } else { draft })
    }

    /// Keeps the modes that are resolved, gives dense modes to what they leave, and makes the model.
    fn complete(
        &self,
        subject: &Subject,
        solver: &Solver,
        found: &[Mode],
        witnesses: &[Exponent],
        draft_db: f64,
    ) -> Result<Candidate, FitError> {
        if subject.order != Order::Auto {
            return self.assemble(found.to_vec(), true);
        }
        let mut resolved = solver.resolved(found, witnesses)?;
        if subject.pitch.is_some() {
            // Too few dense modes to match what a note leaves would only add tones that it never had.
            let alone = self.assemble(resolved.clone(), true)?;
            if resolved.len() == subject.budget {
                return Ok(alone);
            }
            let covered = self.cover(subject, &resolved, draft_db)?;
            return Ok(if covered.is_safe && covered.error_db() < alone.error_db() { covered } else { alone });
        }
        // Resolved modes get the share of a tight budget that they explain of the sound.
        let explained = solver.explained(&resolved);
        let share = (subject.budget as f64 * explained.min(0.9).powi(2).max(0.1)).ceil() as usize;
        if resolved.len() > share {
            resolved = solver.resolved(&solver.cut(&resolved, share)?, witnesses)?;
        }
        let covered = self.cover(subject, &resolved, draft_db)?;
        if covered.is_safe || resolved.is_empty() { Ok(covered) } else { self.cover(subject, &[], draft_db) }
    }

    fn cover(&self, subject: &Subject, resolved: &[Mode], draft_db: f64) -> Result<Candidate, FitError> {
        let Self { study: study @ Study { response, .. }, job, .. } = *self;
        let mut resolved = resolved.to_vec();
        let cover = loop {
            let dense = Dense { study, profile: subject.profile, draft_db, budget: subject.budget - resolved.len() };
            if resolved.is_empty() {
                break dense.cover(&response.signal, &study.decays, job)?;
            }
            let rest = response.signal.minus(&synthesise(&resolved, &response.signal, response.fade_start_s(), job)?);
            let decays = response.decays(rest.clone(), job)?;
            let count = resolved.len();
            if subject.profile.most_uncertainty.is_some() {
                resolved.retain(|mode| !adds_energy(mode, &study.decays, &decays, response.usable_s));
            }
            if resolved.len() == count {
                break dense.cover(&rest, &decays, job)?;
            }
        };
        self.assemble([resolved, cover.modes].concat(), cover.budget_limited)
    }

    fn assemble(&self, mut modes: Vec<Mode>, budget_limited: bool) -> Result<Candidate, FitError> {
        if self.options.method == Method::Warped {
            modes
                .iter_mut()
                .filter(|mode| mode.source == Source::Estimator)
                .for_each(|mode| mode.source = Source::Warped);
        }
        let report = Report {
            method: self.options.estimator().id().into(),
            material: self.material.id().into(),
            pitch_hz: self.material.pitch().map(|pitch| pitch.partial_hz(1.0) as f32),
            ..Report::default()
        };
        let Study { response, decays, .. } = self.study;
        Ok(Candidate { budget_limited, ..assemble(response, Some(decays), self.layout, modes, report, self.job)? })
    }
}
