//! The `ridgeline` command: the engine without a window.

fn main() -> Result<(), ridgeline::settings::SettingsError> {
    let settings = ridgeline::settings::Settings::parse(std::env::args().skip(1))?;
    println!("{}", serde_json::json!(settings.pairs()));
    Ok(())
}
