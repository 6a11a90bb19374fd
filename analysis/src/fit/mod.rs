//! From a recording to a model: first a quick fit, then a refined one.

mod assemble;
mod lattice;
mod layout;
mod likeness;
mod measure;
mod resolved;
mod response;

use crate::estimators::{Subject, estimator};
use crate::material::Material;
use crate::mode::Mode;
use crate::signal::decay::DecayMap;
use crate::signal::spectrum::Spectrum;
use crate::signal::synth::synthesise;
use crate::{FitError, FitOptions, Job, Method, Order, Recording};
use assemble::assemble;
use lattice::Lattice;
use modalith_model::{Layout, Model, Report, limits};
use resolved::Solver;
use response::Response;

const NOTE_MODES: usize = 1_000;
const ROOM_MODES: usize = 120_000;
const SECOND_LOOKS_S: [f64; 5] = [0.35, 1.0, 2.5, 0.35, 1.0];
/// A quick fit matches this much less of each band's decay.
const HASTE_DB: f64 = 14.0;
/// A note that its budget models worse than this is fitted as an object instead.
const POOR_NOTE_DB: f32 = -20.0;
/// Past this error the waveform is lost anyway, and decay and colour come first.
const POOR_WAVEFORM_DB: f64 = -12.0;

pub fn fit(recording: &Recording, options: &FitOptions, job: &Job) -> Result<Model, FitError> {
    fit_in_stages(recording, options, job, &mut |_| ())
}

/// Hands a quick fit to `first`, and returns a refined one that is never worse. Without `refine` there is only the result.
pub fn fit_in_stages(
    recording: &Recording,
    options: &FitOptions,
    job: &Job,
    first: &mut (dyn FnMut(Model) + Send),
) -> Result<Model, FitError> {
    if options.max_modes.is_some_and(|modes| modes == 0) {
        return Err(FitError::Option("the most modes must be at least 1"));
    }
    if !(0.0..=1_000.0).contains(&options.pre_damping_per_s) {
        return Err(FitError::Option("the pre-damping must be from 0 to 1000 per second"));
    }
    let model = job.run(|| {
        job.begin("Measuring the decay", 0.0..0.05);
        let response = Response::new(recording)?;
        let layout = options.layout.unwrap_or_else(|| layout::guess(&response));
        if layout.channels() != recording.channels.len() {
            return Err(FitError::Layout { layout, channels: recording.channels.len() });
        }
        if response.signal.duration_s() == 0.0 {
            let report = Report { method: method(options).id().into(), material: "object".into(), ..Report::default() };
            return assemble(&response, None, layout, Vec::new(), report, job);
        }
        let spectrum = Spectrum::of_excerpt(&response.signal);
        let decays = DecayMap::new(
            &Spectrum::of_excerpt(&response.faded(response.signal.clone())),
            response.usable_s,
            response.decays,
            job,
        )?;
        let material = Material::of(&response.signal, response.usable_s.max(0.25 * response.signal.duration_s()));
        let fitter =
            Fitter { response: &response, spectrum: &spectrum, decays: &decays, material, layout, options, job };
        let model = fitter.run(first)?;
        let free = options.method == Method::Auto && options.max_modes.is_none();
        if material.pitch().is_some() && free && model.report.error_db > Some(POOR_NOTE_DB) {
            let mut parts = Fitter { material: Material::Object, ..fitter }.run(&mut |_| ())?.into_parts();
            parts.report.pitch_hz = model.report.pitch_hz;
            return Ok(Model::new(parts)?);
        }
        Ok(model)
    })?;
    job.begin("Done", 1.0..1.0);
    Ok(model)
}

/// Subband ESPRIT measures best on every material. What `auto` chooses is its bands, its order and its budget.
fn method(options: &FitOptions) -> Method {
    if options.method == Method::Auto { Method::Subband } else { options.method }
}

struct Fitter<'a> {
    response: &'a Response,
    spectrum: &'a Spectrum,
    decays: &'a DecayMap,
    material: Material,
    layout: Layout,
    options: &'a FitOptions,
    job: &'a Job,
}

impl Fitter<'_> {
    fn run(&self, first: &mut (dyn FnMut(Model) + Send)) -> Result<Model, FitError> {
        let Self { response, options, job, .. } = *self;
        let pitch = self.material.pitch();
        let with_lattice = pitch.is_none() && method(options) == Method::Subband && options.order == Order::Auto;
        let longest_tone_s = self.decays.bands.iter().map(|band| band.tone_end_s).fold(0.0, f64::max);
        let subject = Subject {
            signal: &response.signal,
            spectrum: self.spectrum,
            decays: self.decays,
            head_s: response.head_s(),
            span_s: longest_tone_s.clamp(response.usable_s, 2.0 * response.usable_s).min(response.signal.duration_s()),
            horizon_s: f64::INFINITY,
            pitch,
            order: if options.order == Order::Auto && !with_lattice { Order::Threshold } else { options.order },
            pre_damping_per_s: options.pre_damping_per_s.into(),
            budget: options
                .max_modes
                .unwrap_or(if pitch.is_some() { NOTE_MODES } else { ROOM_MODES })
                .min(limits::MODES),
            job,
        };
        let quick_end = if options.refine { 0.4 } else { 1.0 };
        job.begin("Finding modes", 0.05..0.5 * quick_end);
        let poles = estimator(method(options))(&subject)?;
        job.begin("Solving gains", 0.5 * quick_end..quick_end);
        let solver = Solver::new(&subject)?;
        // Refinement chooses better among more modes than are finally kept.
        let plenty = solver.admit(&[], &poles, subject.budget + subject.budget / 2)?;
        let quick = self.complete(&subject, &solver, &plenty, HASTE_DB)?;
        if !options.refine {
            return Ok(quick);
        }
        first(quick.clone());

        job.begin("Refining", quick_end..0.6);
        let mut modes = solver.refine(&plenty)?;
        job.begin("Refining", 0.6..0.75);
        if pitch.is_some() && method(options) == Method::Subband {
            // Narrow bands are blind to a note's first moments, so what they leave is searched again, in wider ones.
            for horizon_s in SECOND_LOOKS_S {
                let rest = response.signal.minus(&synthesise(&modes, &response.signal, -response.head_s(), job)?);
                let poles = estimator(Method::Subband)(&Subject {
                    spectrum: &Spectrum::of_excerpt(&rest),
                    horizon_s,
                    ..subject
                })?;
                modes = solver.refine(&solver.admit(&modes, &poles, subject.budget + subject.budget / 4)?)?;
            }
        }
        modes = solver.refine(&solver.cut(&modes, subject.budget)?)?;
        job.begin("Solving gains", 0.75..1.0);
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
        let Self { response, decays, job, .. } = *self;
        let leftover = |modes: &[Mode]| -> Result<_, FitError> {
            let made = synthesise(modes, &response.signal, response.fade_start_s(), job)?;
            Ok((10f64.powf(measure::error_db(response, &made) / 10.0), response.faded(response.signal.minus(&made))))
        };
        let mut modes = solver.cut(resolved, subject.budget)?;
        let (mut unexplained, mut rest) = leftover(&modes)?;
        let mut starved = subject.pitch.is_none() && unexplained > crate::signal::from_db(POOR_WAVEFORM_DB);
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
            starved = cover.starved && unexplained > crate::signal::from_db(POOR_WAVEFORM_DB);
            modes.extend(cover.modes);
        }
        if starved && leftover(&modes)?.0 > crate::signal::from_db(POOR_WAVEFORM_DB - 8.0) {
            likeness::restore(&mut modes, response, decays, job)?;
        }
        let report = Report {
            method: method(self.options).id().into(),
            material: self.material.id().into(),
            pitch_hz: subject.pitch.map(|pitch| pitch.partial_hz(1.0) as f32),
            resolved_modes: resolved_modes as u32,
            ..Report::default()
        };
        assemble(response, Some(decays), self.layout, modes, report, job)
    }
}
