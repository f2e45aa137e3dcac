//! The attributes as the user wrote them.
//!
//! An attribute above ours has been expanded and stripped before we run. If it was `#[test]`,
//! adding another would run the test twice, and only the source file can tell.

use super::lexer::Position;
use super::outline::{AttributeRun, Outline, SourceAttribute, outline};
use super::{is_test_attribute, name_of};
use crate::errors::Errors;
use crate::kind::Kind;
use proc_macro2::{Ident, TokenStream};
use std::cell::RefCell;
use std::rc::Rc;
use syn::Attribute;

/// Another attribute that registers the function as a test.
pub(crate) struct Registration {
    pub(crate) attribute: String,
    /// The `cfg` condition under which `attribute` applies.
    pub(crate) condition: TokenStream,
}

/// What the source file says of the item that an attribute is on.
pub(crate) struct ItemSource {
    /// The attributes next to ours, top to bottom.
    attributes: Vec<SourceAttribute>,
    /// How many of the first `attributes` are written inside a `macro_rules!`. The others come from
    /// the macro's caller.
    in_macro: usize,
    /// The item's attributes and enclosing modules, looked up in the source at the item's name, or
    /// at our attribute if the name has no attributes there.
    place: AttributeRun,
    file: Rc<Outline>,
}

impl ItemSource {
    pub(crate) fn around(name: &Ident) -> Self {
        let (ours, our_file) = run_at(proc_macro::Span::call_site());
        let (by_name, file) = run_at(name.span().unwrap());
        let mut attributes = ours.attributes.clone();
        // In a `macro_rules!`, our attribute and the function's name may be written in different
        // places. The attributes written next to the name apply only if the macro forwards them.
        if ours != by_name && (ours.gets_macro_attributes || ours.attributes.is_empty()) {
            attributes.extend(by_name.attributes.clone());
        }
        let in_macro = if ours.gets_macro_attributes {
            ours.attributes.len()
        } else {
            0
        };
        let (place, file) = if by_name.attributes.is_empty() {
            (ours, our_file)
        } else {
            (by_name, file)
        };
        Self {
            attributes,
            in_macro,
            place,
            file,
        }
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.attributes.iter().any(|found| found.name == name)
    }

    /// The item's name as it was written, before another macro made cases of it.
    pub(crate) fn name_of_item(&self, present: &Ident) -> String {
        match self.place.item.as_str() {
            // In a `macro_rules!` the name may be a `$variable`, which the outline omits.
            "" | "fn" | "mod" => present.span().source_text().unwrap_or(present.to_string()),
            name => name.to_owned(),
        }
    }

    /// Returns how many levels above the item the file declares a module called `name`. Zero means
    /// that it is declared in the item's own module.
    pub(crate) fn levels_up_to_module(&self, name: &str) -> Option<usize> {
        let mut scopes = self
            .place
            .scope
            .iter()
            .rev()
            .copied()
            .map(Some)
            .chain([None]);
        scopes.position(|scope| {
            self.file
                .modules
                .iter()
                .any(|module| module.parent == scope && module.name == name)
        })
    }

    pub(super) fn of_item(&self) -> &[SourceAttribute] {
        &self.attributes
    }

    pub(super) fn of_enclosing_module(&self) -> &[SourceAttribute] {
        self.place
            .scope
            .last()
            .map_or(&[], |module| &self.file.modules[*module].attributes)
    }

    pub(crate) fn registrations(&self) -> impl Iterator<Item = Registration> {
        let tests = self
            .attributes
            .iter()
            .filter(|found| is_test_attribute(&found.name));
        tests.filter_map(|found| {
            let condition = format!("all({})", found.conditions.join(","));
            // A condition with a macro variable (`$`) cannot be evaluated, so the attribute is
            // ignored and we add `#[test]` ourselves. Running a test twice is noticed, but never
            // running it is not.
            let condition = Some(condition)
                .filter(|condition| !condition.contains('$'))?
                .parse()
                .ok()?;
            Some(Registration {
                attribute: found.path.clone(),
                condition,
            })
        })
    }

    /// Returns the path of the attribute being expanded if the source spells it as a test
    /// attribute, as after `use capture_logs as test`. `remaining` are the attributes still on the
    /// function.
    pub(crate) fn alias(&self, kind: Kind, remaining: &[Attribute]) -> Option<String> {
        let text = proc_macro::Span::call_site()
            .source_text()
            .unwrap_or_default();
        let path = text
            .trim_start_matches(['#', '[', ' '])
            .split(['(', ']', ' '])
            .next();
        let mut written = self.attributes.iter();
        let invoked = written
            .find(|found| Some(found.path.as_str()) == path)
            .or_else(|| self.passed_on(kind, remaining))?;
        is_test_attribute(&invoked.name).then(|| invoked.path.clone())
    }

    /// Finds the attribute being expanded when a `macro_rules!` has forwarded it. The span of such
    /// an attribute does not show its name.
    fn passed_on(&self, kind: Kind, remaining: &[Attribute]) -> Option<&SourceAttribute> {
        let is_gone = |found: &&SourceAttribute| {
            !matches!(found.name.as_str(), "case" | "cfg")
                && !remaining.iter().any(|attr| name_of(attr) == found.name)
        };
        let mut gone = self.attributes[self.in_macro..].iter().filter(is_gone);
        let is_ours = |found: &SourceAttribute| found.name == kind.attribute();
        if !self.imports_ours_as_test() && gone.clone().any(is_ours) {
            return None;
        }
        // Attributes expand from the top, so the lowest one that is gone is being expanded. An
        // unrelated one in a `cfg_attr` is skipped, because its condition may have removed it.
        gone.rfind(|found| {
            found.conditions.is_empty() || is_ours(found) || is_test_attribute(&found.name)
        })
    }

    /// Whether the item's own module has `use .. as test` for our attribute. A glob import is not
    /// seen.
    pub(crate) fn imports_ours_as_test(&self) -> bool {
        let here = self.place.scope.last().copied();
        let mut imports = self.file.renamed_to_test.iter();
        imports.any(|(name, module)| *module == here && Kind::of_attribute(name).is_some())
    }

    /// Whether the file has a module of this name anywhere.
    pub(crate) fn declares_module(&self, name: &str) -> bool {
        self.file.modules.iter().any(|module| module.name == name)
    }

    /// Rejects our attribute between `#[rstest]` and the first `#[case]`. rstest gives it to that
    /// case alone, although it reads as if it covered them all.
    pub(crate) fn reject_first_case_only(&self, kind: Kind, errors: &mut Errors) {
        let names: Vec<&str> = self
            .attributes
            .iter()
            .map(|found| found.name.as_str())
            .collect();
        let Some(rstest) = names.iter().position(|name| *name == "rstest") else {
            return;
        };
        let ours = kind.attribute();
        let covers = |names: &[&str]| names.contains(&ours);
        let groups: Vec<&[&str]> = names[rstest..].split(|name| *name == "case").collect();
        if let [first, later @ .., all_cases] = groups.as_slice()
            && covers(first)
            && !(covers(&names[..rstest])
                || covers(all_cases)
                || later.iter().all(|case| covers(case)))
        {
            let message = format!(
                "here `#[{ours}]` covers only the first `#[case]`; move it above `#[rstest]`"
            );
            errors.push(syn::Error::new(proc_macro2::Span::call_site(), message));
        }
    }
}

fn run_at(span: proc_macro::Span) -> (AttributeRun, Rc<Outline>) {
    thread_local! {
        /// The text and outline of the source file read last, so that a file with many tests is
        /// lexed only once.
        static LAST_FILE: RefCell<(String, Rc<Outline>)> = RefCell::default();
    }
    let Some(text) = span
        .local_file()
        .and_then(|path| std::fs::read_to_string(path).ok())
    else {
        return Default::default();
    };
    let file = LAST_FILE.with_borrow_mut(|(known, file)| {
        if *known != text {
            *file = Rc::new(outline(&text));
            *known = text;
        }
        Rc::clone(file)
    });
    let position = Position {
        line: span.line(),
        column: span.column(),
    };
    let first_after = file.runs.partition_point(|run| run.start <= position);
    let run = file.runs[..first_after]
        .last()
        .filter(|run| position < run.end);
    (run.cloned().unwrap_or_default(), file)
}
