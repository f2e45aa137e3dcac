//! Writes each file of `cases` once for each twin. They are files, and not made by a macro, because
//! our attributes read the source around them.

use std::path::Path;
use std::{env, fs};

/// Each twin's module, its attribute, and the function of `probe` that its cases call as `ran`.
const TWINS: [(&str, &str, &str); 4] = [
    // The lines keep their numbers, and clippy objects to an empty one after an attribute.
    ("plain", "// plain", "ran"),
    ("logs", "#[capture_runtime::capture_logs]", "ran_with_logs"),
    (
        "isolated",
        "#[capture_runtime::capture_logs(isolate)]",
        "ran_with_logs",
    ),
    (
        "stdio",
        "#[capture_runtime::capture_stdio]",
        "ran_with_stdio",
    ),
];

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=cases");
    let out = env::var("OUT_DIR").unwrap();
    let (mut fixtures, mut tests) = (String::new(), String::new());
    for entry in fs::read_dir("cases")? {
        let path = entry?.path();
        let (topic, source) = (
            path.file_stem().unwrap().display(),
            fs::read_to_string(&path)?,
        );
        fixtures += &format!("mod {topic} {{\n");
        for (twin, attribute, ran) in TWINS {
            let registering = if twin == "plain" {
                "#[test]"
            } else {
                attribute
            };
            let text = source
                .replace("#[ours]", attribute)
                .replace("#[ours_or_test]", registering);
            let file = Path::new(&out).join(format!("{topic}_{twin}.rs"));
            fs::write(&file, format!("{text}use crate::probe::{ran} as ran;\n"))?;
            fixtures += &format!("#[path = {file:?}] mod {twin};\n");
        }
        fixtures += "}\n";
        tests += &format!("#[test] fn {topic}() {{ crate::compare::twins(\"{topic}\"); }}\n");
    }
    fs::write(
        Path::new(&out).join("cases.rs"),
        format!("mod fixtures {{\n{fixtures}}}\n{tests}"),
    )
}
