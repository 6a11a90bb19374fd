//! Arguments that several subcommands take.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use modalith_engine::{ControlSet, SettingError};

#[derive(clap::Args)]
pub struct Settings {
    /// Set a control; `modalith controls` lists them
    #[arg(long = "set", value_name = "ID=VALUE")]
    settings: Vec<String>,
}

impl Settings {
    pub fn controls<C: ControlSet>(&self) -> Result<C, SettingError> {
        self.over(C::default())
    }

    pub fn over<C: ControlSet>(&self, mut controls: C) -> Result<C, SettingError> {
        self.settings.iter().try_for_each(|setting| controls.apply(setting))?;
        Ok(controls)
    }
}

/// Reads one of `all` by its id, and lists the ids in the help.
pub fn one_of<T>(all: &'static [T], id: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(all.iter().map(|&value| id(value)))
        .try_map(move |text| all.iter().copied().find(|&value| id(value) == text).ok_or("unknown value"))
}
