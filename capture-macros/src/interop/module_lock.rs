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
    // The module's lock attributes go before the test's own attributes, in the order in which
    // `serial_test` would have expanded them.
    function.attrs.splice(..0, copies);
}

/// Whether a `serial_test` lock on the enclosing module has exactly the keys `wanted`.
pub(crate) fn has_keys(written: &ItemSource, wanted: &[String]) -> bool {
    locks(written.of_enclosing_module()).any(|lock| keys(lock) == wanted)
}

fn locks(attributes: &[SourceAttribute]) -> impl Iterator<Item = &SourceAttribute> {
    attributes
        .iter()
        .filter(|found| LOCKS.contains(&found.name.as_str()))
}

/// Returns the attributes that put the module's `lock` on `function`, or none if the test already
/// holds all its keys. If they would not compile or would deadlock, returns advice for the user.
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
        // Taking a key twice deadlocks, unless the test's own lock is `#[serial]`, which is
        // re-entrant.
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

/// Returns a lock attribute's keys, sorted as `serial_test` sorts them. A lock with no key gives
/// `""`, and a lock with `path => ".."` gives that path.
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
    // A lock inside `cfg_attr` keeps its conditions, because `serial_test` may be a dependency only
    // when they hold.
    let text = match conditions.as_slice() {
        [] => format!("#[{home}::{name}{arguments}]"),
        _ => format!(
            "#[cfg_attr(all({}), {home}::{name}{arguments})]",
            conditions.join(",")
        ),
    };
    // An attribute with a macro variable (`$`) cannot be copied, because the source text does not
    // give the variable's value.
    let text = Some(text).filter(|text| !text.contains('$'))?;
    Attribute::parse_outer.parse_str(&text).ok()
}

/// Emits a compiler warning that the module's lock does not cover `function`. It uses a deprecated
/// item, because a macro has no other way to warn on stable Rust.
fn warn(function: &mut Function, help: &str) {
    let note = format!("the lock on the module does not reach this test; {help}");
    function.prepend(&quote_spanned! {function.sig.ident.span()=> {
        #[deprecated = #note]
        struct ModuleLock;
        let _ = ModuleLock;
    }});
}
