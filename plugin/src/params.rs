//! The host's parameters, generated from a [`ControlSet`].

use crate::value_text;
use modalith_engine::{ControlSet, Spec, Taper};
use nice_plug::prelude::*;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::Arc;

/// The part of a state that is not parameters.
pub type Fields = BTreeMap<String, String>;

/// What a plugin stores beside its parameters. The host calls both off the audio thread, as long as we never call
/// `GuiContext::set_state`.
pub trait Persist: Send + Sync + 'static {
    fn save(&self) -> Fields;
    fn restore(&self, fields: &Fields);
}

enum Parameter {
    Number(FloatParam),
    Switch(BoolParam),
    Choice(IntParam),
}

/// One parameter for each of `C::SPECS`, in that order, and the stored `S`.
pub struct ControlParams<C, S> {
    parameters: Box<[Parameter]>,
    pub stored: S,
    controls: PhantomData<fn() -> C>,
}

impl<C: ControlSet, S> ControlParams<C, S> {
    pub fn new(stored: S) -> Self {
        Self { parameters: C::SPECS.iter().map(Parameter::new).collect(), stored, controls: PhantomData }
    }

    /// The values now, with the host's modulation. Safe on the audio thread. The engines do the smoothing.
    pub fn controls(&self) -> C {
        let mut controls = C::default();
        for (index, parameter) in self.parameters.iter().enumerate() {
            controls.set(index, parameter.value());
        }
        controls
    }

    /// Tells the host that the user took hold of `C::SPECS[index]`.
    pub fn begin_edit(&self, host: &ParamSetter, index: usize) {
        match &self.parameters[index] {
            Parameter::Number(param) => host.begin_set_parameter(param),
            Parameter::Switch(param) => host.begin_set_parameter(param),
            Parameter::Choice(param) => host.begin_set_parameter(param),
        }
    }

    pub fn edit(&self, host: &ParamSetter, index: usize, value: f32) {
        match &self.parameters[index] {
            Parameter::Number(param) => host.set_parameter(param, value),
            Parameter::Switch(param) => host.set_parameter(param, value >= 0.5),
            Parameter::Choice(param) => host.set_parameter(param, value.round() as i32),
        }
    }

    pub fn end_edit(&self, host: &ParamSetter, index: usize) {
        match &self.parameters[index] {
            Parameter::Number(param) => host.end_set_parameter(param),
            Parameter::Switch(param) => host.end_set_parameter(param),
            Parameter::Choice(param) => host.end_set_parameter(param),
        }
    }
}

// SAFETY: the pointers are into a boxed slice that is never changed, so they are valid for as long as `self` is.
unsafe impl<C: ControlSet + 'static, S: Persist> Params for ControlParams<C, S> {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |(spec, parameter): (&Spec, &Parameter)| (spec.id.to_owned(), parameter.pointer(), String::new());
        C::SPECS.iter().zip(&self.parameters).map(entry).collect()
    }

    fn serialize_fields(&self) -> Fields {
        self.stored.save()
    }

    fn deserialize_fields(&self, fields: &Fields) {
        self.stored.restore(fields);
    }
}

impl Parameter {
    fn new(spec: &'static Spec) -> Self {
        let (min, max) = (spec.min, spec.max);
        let range = match spec.taper {
            Taper::Linear => FloatRange::Linear { min, max },
            Taper::Square => FloatRange::Skewed { min, max, factor: 0.5 },
            // The framework has only power laws. This one has the geometric mean at half travel.
            Taper::Log => FloatRange::Skewed { min, max, factor: 0.5f32.log(((min * max).sqrt() - min) / (max - min)) },
            Taper::Switch => {
                let param = BoolParam::new(spec.name, spec.default >= 0.5)
                    .with_string_to_value(Arc::new(|text| spec.parse(text).ok().map(|value| value >= 0.5)));
                return Self::Switch(if spec.id == "bypass" { param.make_bypass() } else { param });
            }
            Taper::Choice(names) => {
                let range = IntRange::Linear { min: 0, max: names.len() as i32 - 1 };
                let param = IntParam::new(spec.name, spec.default as i32, range)
                    .with_value_to_string(Arc::new(|index| names[spec.clamp(index as f32) as usize].to_owned()))
                    .with_string_to_value(Arc::new(|text| spec.parse(text).ok().map(|index| index as i32)));
                return Self::Choice(param);
            }
        };
        let param = FloatParam::new(spec.name, spec.default, range)
            .with_unit(value_text::suffix(spec))
            .with_value_to_string(Arc::new(|value| value_text::show(spec, value)))
            .with_string_to_value(Arc::new(|text| value_text::read(spec, text)));
        Self::Number(param)
    }

    fn value(&self) -> f32 {
        match self {
            Self::Number(param) => param.value(),
            Self::Switch(param) => f32::from(param.value()),
            Self::Choice(param) => param.value() as f32,
        }
    }

    fn pointer(&self) -> ParamPtr {
        match self {
            Self::Number(param) => param.as_ptr(),
            Self::Switch(param) => param.as_ptr(),
            Self::Choice(param) => param.as_ptr(),
        }
    }
}
