//! On a module, a lock attribute of `serial_test` skips each function that has no attribute with
//! `test` in its path. Ours has none, so we copy the lock attribute to such a test.

use super::outline::SourceAttribute;
use super::serial::{LOCKS, has_lock_call};
use super::source::ItemSource;
use crate::function::{Function, is_result};
use crate::package;
use quote::quote_spanned;
use syn::parse::Parser;
use syn::{Attribute, ReturnType};

pub(crate) fn copy_to(function: &mut Function, written: &ItemSource) {
    let is_seen =
        |found: &SourceAttribute| found.path.contains("test") && found.conditions.is_empty();
    if written.of_item().iter().any(is_seen) && has_lock_call(&function.body) {
        return;
    }
    let mut copies = Vec::new();
    for lock in locks(written.of_enclosing_module()) {
        match copy(lock, function, written) {
            Ok(copy) => copies.extend(copy),
            Err(help) => warn(function, help),
        }
    }
    // The copied attributes go first, in the order in which `serial_test` would have expanded them.
    function.attrs.splice(..0, copies);
}

/// Whether a lock on the enclosing module has these keys. Its tests take that lock after their own.
pub(crate) fn has_keys(written: &ItemSource, wanted: &[String]) -> bool {
    locks(written.of_enclosing_module()).any(|lock| keys(lock) == wanted)
}

fn locks(attributes: &[SourceAttribute]) -> impl Iterator<Item = &SourceAttribute> {
    attributes
        .iter()
        .filter(|found| LOCKS.contains(&found.name.as_str()))
}

/// Returns the module's lock as attributes for `function`, or none if the test holds its keys. If
/// the attribute would not compile or would hang, the error is advice for the user.
fn copy(
    lock: &SourceAttribute,
    function: &Function,
    written: &ItemSource,
) -> Result<Vec<Attribute>, &'static str> {
    let is_file = |lock: &SourceAttribute| lock.name.starts_with("file_");
    let wanted = keys(lock);
    for own in locks(written.of_item()).filter(|own| is_file(own) == is_file(lock)) {
        let held = keys(own);
        if wanted.iter().all(|key| held.contains(key)) {
            return Ok(Vec::new());
        }
        // Only `#[serial]` lets its holder take a key again.
        if own.name != "serial" && wanted.iter().any(|key| held.contains(key)) {
            return Err("name all of its keys in the test's own lock");
        }
    }
    if matches!(&function.sig.output, ReturnType::Type(_, ty) if !is_result(ty)) {
        Err("return a `Result` or nothing, as `serial_test` requires")
    } else {
        as_attribute(lock).ok_or("add `#[test]` below the capture attribute")
    }
}

/// Returns a lock's keys, sorted as in `serial_test`. The unnamed lock is `""`, and a path is a
/// key.
fn keys(lock: &SourceAttribute) -> Vec<String> {
    let arguments = lock.arguments.split(['(', ',', ')']).map(str::trim);
    if let Some((_, file)) = arguments.clone().find_map(|text| text.split_once("=>")) {
        return vec![file.trim().to_owned()];
    }
    let names = arguments.filter(|text| syn::parse_str::<syn::Ident>(text).is_ok());
    let mut keys: Vec<String> = names.map(str::to_owned).collect();
    if keys.is_empty() {
        keys.push(String::new());
    }
    keys.sort();
    keys
}

/// Rebuilds a lock attribute with its full path, because the module may not import the name.
fn as_attribute(lock: &SourceAttribute) -> Option<Vec<Attribute>> {
    let SourceAttribute {
        name,
        arguments,
        conditions,
        ..
    } = lock;
    let home = match arguments
        .split_once("crate")
        .and_then(|(_, rest)| rest.trim_start().strip_prefix('='))
    {
        Some(rest) => rest.split([',', ')']).next()?,
        None => package::manifest_mentions("serial_test").then_some("serial_test")?,
    };
    // The conditions of a `cfg_attr` are kept, since the crate may be missing without them.
    let text = match conditions.as_slice() {
        [] => format!("#[{home}::{name}{arguments}]"),
        _ => format!(
            "#[cfg_attr(all({}), {home}::{name}{arguments})]",
            conditions.join(",")
        ),
    };
    // The source does not say what a macro's variable stands for.
    let text = Some(text).filter(|text| !text.contains('$'))?;
    Attribute::parse_outer.parse_str(&text).ok()
}

/// Warns by using a deprecated item, which is the only way that a macro has on stable Rust.
fn warn(function: &mut Function, help: &str) {
    let note = format!("the lock on the module does not reach this test; {help}");
    function.prepend(&quote_spanned! {function.sig.ident.span()=> {
        #[deprecated = #note]
        struct ModuleLock;
        let _ = ModuleLock;
    }});
}
