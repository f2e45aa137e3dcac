//! The first step: check the attribute, take the handles, and queue the second step.

use crate::errors::Errors;
use crate::function::Function;
use crate::kind::Kind;
use crate::neighbours::{self, name_of, proptest, serial, source};
use crate::options::{Options, conflicts};
use crate::plan::{INHERIT, Plan, WRAP};
use crate::{handle, module};
use proc_macro2::{Span, TokenStream};
use quote::quote;

pub(crate) fn item(kind: Kind, options: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let options = Options::parse(kind, options, &mut errors);
    let expanded = if let Ok(function) = syn::parse2::<Function>(item.clone()) {
        reject_repetition(kind, &function, &mut errors);
        annotate(kind, options, function, &mut errors)
    } else if let Some(module) = module::annotate(kind, options, item.clone(), &mut errors) {
        module
    } else {
        let message = format!(
            "`#[{}]` goes on a test function or on an inline `mod name {{ .. }}`",
            kind.attribute()
        );
        errors.push(syn::Error::new(Span::call_site(), message));
        item
    };
    quote!(#errors #expanded)
}

/// The attribute that [`module::annotate`] puts on each test.
pub(crate) fn inherited(plan: TokenStream, item: TokenStream) -> TokenStream {
    let (Ok(plan), Ok(function)) = (syn::parse2::<Plan>(plan), syn::parse2(item.clone())) else {
        return item;
    };
    let (kind, options) = match plan.logs {
        Some(options) => (Kind::Logs, options),
        None => (Kind::Stdio, plan.stdio.unwrap_or_default()),
    };
    let mut errors = Errors::default();
    let expanded = annotate(kind, options, function, &mut errors);
    quote!(#errors #expanded)
}

fn annotate(
    kind: Kind,
    options: Options,
    mut function: Function,
    errors: &mut Errors,
) -> TokenStream {
    let mut plan = Plan::take_from(&mut function.attrs);
    plan.add(kind, options);
    let runtime = plan.runtime();
    let still_to_come: Vec<Kind> = function.attrs.iter().filter_map(kind_of).collect();
    if still_to_come.is_empty() || !errors.is_empty() {
        conflicts::check(&plan, &function.attrs, errors);
    }

    let written = source::Written::around(&function.sig.ident);
    written.reject_first_case_only(kind, errors);
    plan.registered_if.extend(written.test_conditions());
    plan.registered_if.extend(neighbours::registers(&function).then(|| quote!(all())));

    let mut handles = handle::take_from(&mut function.sig);
    let bindings = handles.iter().map(|handle| handle.binding(&runtime)).collect();
    function.prepend(&bindings);
    handles.extend(proptest::capture_each_case(&mut function.body, &runtime));
    let captures = |kind| plan.options(kind).is_some() || still_to_come.contains(&kind);
    handle::validate(&handles, captures, errors);

    let locks = serial::take_from(&mut function.attrs);
    function.attrs.push(plan.to_attribute(WRAP));
    function.attrs.extend(locks);
    quote!(#function)
}

fn kind_of(attr: &syn::Attribute) -> Option<Kind> {
    let name = name_of(attr);
    if name == INHERIT {
        let plan: Plan = attr.parse_args().ok()?;
        return Kind::ALL.into_iter().find(|kind| plan.options(*kind).is_some());
    }
    Kind::of_attribute(&name)
}

fn reject_repetition(kind: Kind, function: &Function, errors: &mut Errors) {
    // With rstest, a second attribute may belong to a single `#[case]`.
    if function.attrs.iter().any(|attr| name_of(attr) == "case") {
        return;
    }
    let name = kind.attribute();
    for repeated in function.attrs.iter().filter(|attr| name_of(attr) == name) {
        errors
            .at(repeated, format!("`#[{name}]` is given twice; put all options in one attribute"));
    }
}
