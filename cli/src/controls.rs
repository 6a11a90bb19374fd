use crate::output;
use anyhow::Result;
use modalith_engine::reverb::ReverbControls;
use modalith_engine::{ControlSet, Spec, Taper};

pub fn run() -> Result<()> {
    output::print(&table(ReverbControls::SPECS))
}

fn table(specs: &[Spec]) -> String {
    let row = |id: &str, range: &str, default: &str, help: &str| format!("{id:15} {range:17} {default:8} {help}\n");
    let rows = specs.iter().map(|spec| {
        let default = match spec.taper {
            Taper::Switch => ["off", "on"][spec.default as usize].to_owned(),
            Taper::Choice(names) => names[spec.default as usize].to_owned(),
            _ => spec.default.to_string(),
        };
        row(spec.id, &spec.range(), &default, spec.help)
    });
    row("ID", "VALUES", "DEFAULT", "WHAT IT DOES") + &rows.collect::<String>()
}
