//! Generates the TypeScript type of the settings from their table, and checks the committed copy.

use ridgeline::settings::{Control, Named, SettingDescription, Settings, SynthesisMethod};
use ridgeline::source::PRESETS;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/www/viewer/settings-types.d.ts");
const REWRITE: &str = "RIDGELINE_WRITE=1 cargo test --test interface typescript";

/// Any string. Unlike plain `string`, it does not hide the literals beside it from an editor.
const OTHER_STRING: &str = "(string & {})";

/// Returns the union of these values as string literals, and as numbers where they are numbers.
fn literal_union<'a>(values: impl Iterator<Item = &'a str>) -> String {
    let literal = |value: &str| match value.parse::<u32>() {
        Ok(number) => format!("{number} | '{number}'"),
        Err(_) => format!("'{value}'"),
    };
    values.map(literal).collect::<Vec<_>>().join(" | ")
}

fn value_type(row: &SettingDescription) -> String {
    if let Some(own) = row.typescript {
        return own.into();
    }
    match &row.control {
        Control::Choice { values } => {
            let union = literal_union(values.iter().map(String::as_str));
            if row.key == "scene" { format!("{union} | {OTHER_STRING}") } else { union }
        }
        Control::Switch => "boolean | 'on' | 'off'".into(),
        Control::Number { .. } => "number | `${number}`".into(),
        Control::Text if row.key == "terrain" => {
            let presets = PRESETS.iter().map(|preset| preset.name);
            let methods = SynthesisMethod::ALL.iter().map(|method| method.name());
            format!("{} | {OTHER_STRING}", literal_union(presets.chain(methods)))
        }
        Control::Text => "string".into(),
    }
}

fn property(row: &SettingDescription) -> String {
    let mut lines = vec!["/**".to_owned(), format!(" * {}", row.help)];
    if matches!(row.control, Control::Number { .. } | Control::Text) {
        lines.push(format!(" * It takes {}.", row.expected));
    }
    if !row.default.is_empty() {
        lines.push(format!(" * @default '{}'", row.default));
    }
    lines.push(" */".into());
    lines.push(format!("{}?: {} | Reset;", row.key, value_type(row)));
    lines.iter().map(|line| format!("  {line}\n")).collect()
}

fn declarations() -> String {
    let properties: String = Settings::describe().iter().map(property).collect();
    format!(
        "// Generated from src/settings/table.rs. To rewrite it:
// {REWRITE}

/** Any of these restores a setting's default. */
export type Reset = null | undefined | '';

/** Values for some of the settings: as a link has them, or as numbers, lists and booleans. */
export interface SettingValues {{
{properties}}}

/** The name of a setting. */
export type SettingKey = keyof SettingValues;
"
    )
}

#[test]
fn the_typescript_declarations_match_the_settings_table() {
    let generated = declarations();
    if std::env::var_os("RIDGELINE_WRITE").is_some() {
        std::fs::write(PATH, &generated).unwrap();
    }
    let committed = std::fs::read_to_string(PATH).unwrap_or_default();
    assert!(committed.lines().eq(generated.lines()), "{PATH} is stale; rewrite it with: {REWRITE}");
}
