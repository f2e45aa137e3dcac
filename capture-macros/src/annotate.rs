//! The first step of the expansion: checks the attribute, turns handle parameters into `let`
//! statements, and adds the hidden attribute that runs the second step, `wrap`.

use crate::errors::Errors;
use crate::function::{self, Function};
use crate::interop::source::ItemSource;
use crate::interop::{
    self, ASYNC_RUNNER, BARE_TEST, asynchronous, flaky, module_lock, name_of, proptest, serial,
};
use crate::kind::Kind;
use crate::options::{Options, conflicts};
use crate::plan::{INHERIT, Plan};
use crate::{handle, module};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

pub(crate) fn item(kind: Kind, options: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let options = Options::parse(kind, options, &mut errors);
    let expanded = if let Ok(function) = syn::parse2::<Function>(item.clone()) {
        let written = ItemSource::around(&function.sig.ident);
        let (mut own, checks) = own_plan(kind, options, &function.sig.ident, &written);
        let alias = written.alias(kind, &function.attrs);
        if alias.is_none() {
            reject_repetition(kind, &function, &mut errors);
        }
        own.aliases = aliases_of_ours(alias, &function, &written);
        let function = annotate(kind, own, function, &written, &mut errors);
        quote!(#checks #function)
    } else if let Some(name) = module::name(&item) {
        let (own, checks) = own_plan(kind, options, &name, &ItemSource::around(&name));
        let module = module::annotate(own, item, &mut errors);
        quote!(#checks #module)
    } else {
        if !function::has_broken_parameters(item.clone()) {
            let message = format!(
                "`#[{}]` goes on a test function or on an inline `mod name {{ .. }}`",
                kind.attribute()
            );
            errors.push(syn::Error::new(Span::call_site(), message));
        }
        item
    };
    quote!(#errors #expanded)
}

/// Expands the hidden attribute that [`module::annotate`] puts on each test of a module.
pub(crate) fn inherited(plan: TokenStream, item: TokenStream) -> TokenStream {
    let (Ok(mut own), Ok(function)) = (
        syn::parse2::<Plan>(plan),
        syn::parse2::<Function>(item.clone()),
    ) else {
        return item;
    };
    let kind = if own.logs.is_some() {
        Kind::Logs
    } else {
        Kind::Stdio
    };
    if let Some(modules) = &mut own.target_item {
        *modules = format!("{modules}::{}", function.sig.ident);
    }
    let (written, mut errors) = (ItemSource::around(&function.sig.ident), Errors::default());
    let expanded = annotate(kind, own, function, &written, &mut errors);
    quote!(#errors #expanded)
}

/// Returns the attribute paths that seem to register the test, but are really ours under an alias.
fn aliases_of_ours(
    alias: Option<String>,
    function: &Function,
    written: &ItemSource,
) -> Vec<String> {
    // `is_generated` means that a macro such as rstest has emitted `#[test]`, and that the name
    // `test` has resolved to our attribute.
    let is_generated =
        alias.as_ref().is_some_and(|path| path != BARE_TEST) && !interop::has_bare_test(function);
    let mut paths = Vec::from_iter(alias);
    if is_generated || written.imports_ours_as_test() {
        paths.push(BARE_TEST.to_owned());
    }
    if is_generated {
        paths.push(ASYNC_RUNNER.to_owned());
    }
    paths
}

/// Returns the plan for one attribute, and the items that check its targets at compile time.
fn own_plan(
    kind: Kind,
    mut options: Options,
    item: &Ident,
    written: &ItemSource,
) -> (Plan, Option<TokenStream>) {
    let checks = options.check_targets(written);
    let mut plan = Plan::default();
    plan.add(kind, options);
    if checks.is_some() {
        plan.target_item = Some(written.name_of_item(item));
    }
    (plan, checks)
}

fn annotate(
    kind: Kind,
    own: Plan,
    mut function: Function,
    written: &ItemSource,
    errors: &mut Errors,
) -> TokenStream {
    let mut plan = Plan::take_from(&mut function.attrs);
    let (is_first, was_interactive) = (
        plan.logs.is_none() && plan.stdio.is_none(),
        plan.is_set_to("interactive", true),
    );
    plan.add(kind, own.logs.or(own.stdio).unwrap_or_default());
    plan.aliases.extend(own.aliases);
    plan.target_item = own.target_item.or(plan.target_item);
    let runtime = plan.runtime();
    let still_to_come: Vec<Kind> = function.attrs.iter().filter_map(kind_of).collect();
    if still_to_come.is_empty() || !errors.is_empty() {
        conflicts::check(&plan, &function.attrs, errors);
    }

    written.reject_first_case_only(kind, errors);
    plan.registrations.extend(written.registrations());
    plan.note_registrars(&function);
    plan.may_be_flaky |= written.has(flaky::ATTRIBUTE)
        || function
            .attrs
            .iter()
            .any(|attr| name_of(attr) == flaky::ATTRIBUTE);

    if is_first {
        module_lock::copy_to(&mut function, written);
    }
    if plan.is_set_to("interactive", true) && !was_interactive && !plan.may_be_flaky {
        asynchronous::close_stdin_at_end(&mut function, &runtime);
    }

    plan.is_property |= is_first && proptest::capture_body_as_case(&mut function, &runtime);

    let mut handles = handle::take_from(&mut function.sig);
    let bindings = handles
        .iter()
        .map(|handle| handle.binding(&runtime, &function.body))
        .collect();
    function.prepend(&bindings);
    if is_first && let Some(of_cases) = proptest::capture_each_case(&mut function.body, &runtime) {
        plan.is_property = true;
        handles.extend(of_cases);
    }
    let captures = |kind| plan.options(kind).is_some() || still_to_come.contains(&kind);
    handle::validate(&handles, captures, errors);

    serial::postpone(&mut function);
    plan.queue_on(&mut function.attrs);
    quote!(#function)
}

fn kind_of(attr: &syn::Attribute) -> Option<Kind> {
    let name = name_of(attr);
    if name == INHERIT {
        let plan: Plan = attr.parse_args().ok()?;
        return Kind::ALL
            .into_iter()
            .find(|kind| plan.options(*kind).is_some());
    }
    Kind::of_attribute(&name)
}

fn reject_repetition(kind: Kind, function: &Function, errors: &mut Errors) {
    // With rstest, repeating our attribute is valid, because each copy may apply to one `#[case]`.
    if function.attrs.iter().any(|attr| name_of(attr) == "case") {
        return;
    }
    let name = kind.attribute();
    for repeated in function.attrs.iter().filter(|attr| name_of(attr) == name) {
        errors.at(
            repeated,
            format!("`#[{name}]` is given twice; put all options in one attribute"),
        );
    }
}
