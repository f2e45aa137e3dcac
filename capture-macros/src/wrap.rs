//! The second step of the expansion: wraps the body of a plain `fn()` in one call into the runtime.

use crate::errors::Errors;
use crate::function::{Function, is_result, type_name, ungrouped};
use crate::interop::serial::{self, Locks};
use crate::interop::source::ItemSource;
use crate::interop::{self, asynchronous, flaky, fork, module_lock, name_of};
use crate::kind::Kind;
use crate::options::conflicts;
use crate::package;
use crate::plan::{INHERIT, Plan};
use crate::tokens::mentions;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{ReturnType, Type, parse_quote};

/// How often `__capture_wrap` may move itself last: after `test_case` reorders the attributes, and
/// after it adds `#[test]`. A limit is needed, because rust-analyzer never removes `#[test]`.
const MAX_WAITS: u8 = 2;

pub(crate) fn function(plan: TokenStream, item: TokenStream) -> TokenStream {
    let (Ok(mut plan), Ok(mut function)) = (
        syn::parse2::<Plan>(plan),
        syn::parse2::<Function>(item.clone()),
    ) else {
        let message = "another attribute turned this test into something that is not a function; \
                       move the capture attribute below it";
        let error = syn::Error::new(Span::call_site(), message).into_compile_error();
        return quote!(#error #item);
    };

    // `#[test_case]` reorders attributes, so `__capture_wrap` may run while capture attributes are
    // still unexpanded.
    let ours_to_come = function
        .attrs
        .iter()
        .map(name_of)
        .any(|name| name == INHERIT || Kind::of_attribute(&name).is_some());
    if plan.may_be_flaky && !ours_to_come && flaky::is_attempt(&function) {
        // The outer function of `flaky_test` takes the locks, so the inner one must not.
        Locks::lift_from(&mut function.body);
        return function.into_token_stream();
    }
    // A `#[test]` that another macro has appended may be our attribute imported as `test`, so it
    // must expand before the body is wrapped.
    let has_bare_test = interop::has_bare_test(&function);
    let is_early = ours_to_come
        || has_bare_test
        || function.sig.asyncness.is_some()
        || function.attrs.iter().any(serial::is_lock);
    if is_early && plan.waits < MAX_WAITS {
        if has_bare_test {
            plan.note_registrars(&function);
        }
        plan.waits += 1;
        plan.queue_on(&mut function.attrs);
        return function.into_token_stream();
    }

    let errors = validate(&plan, &function);
    if !errors.is_empty() {
        return quote!(#errors #[allow(dead_code)] #function);
    }
    expand(&plan, function)
}

fn validate(plan: &Plan, function: &Function) -> Errors {
    let mut errors = Errors::default();
    if let Some(asyncness) = &function.sig.asyncness {
        errors.at(
            asyncness,
            "an async test needs a runtime; add its attribute, such as `#[tokio::test]`",
        );
    }
    for parameter in &function.sig.inputs {
        errors.at(
            parameter,
            "nothing supplies this parameter; a handle is written `&LogCapture` or \
             `&StdioCapture`, and other parameters need a macro such as `#[rstest]`",
        );
    }
    if fork::is_fork(&function.body) {
        conflicts::check_fork(plan, &mut errors);
    }
    errors
}

fn expand(plan: &Plan, mut function: Function) -> TokenStream {
    let runtime = plan.runtime();
    let name = function.sig.ident.to_string();
    let (package, crate_suffix) = package::identify();
    // Macros such as rstest turn a function into a module of that name, with one test per case. If
    // this test still has its written name, that name is no module, so it is cut from the path.
    let item = plan.target_item.as_deref().unwrap_or_default();
    let item = match item.rsplit_once("::").unwrap_or(("", item)) {
        (modules, written) if written == name => modules,
        _ => item,
    };
    let mut fields = test_fields(plan, &mut function, item);
    let mut locks = Locks::lift_from(&mut function.body);
    locks.take_last(|keys| module_lock::has_keys(&ItemSource::around(&function.sig.ident), keys));
    fields.extend(locks.for_parent(&runtime));

    let (block, output) = (function.block(), function.sig.output.clone());
    let run = if is_known_outcome(&output) {
        quote!(run)
    } else {
        // The test returns `ExitCode` instead, because the parent of an isolated test must
        // construct a passing return value, which it cannot do for an arbitrary type.
        function.sig.output = parse_quote!(-> #runtime::__private::ExitCode);
        quote!(run_to_exit_code)
    };
    let output = (!mentions_impl(output.to_token_stream())).then_some(output);
    let path = quote!(::core::concat!(::core::module_path!(), "::", #name));
    let started = quote!(#runtime::__private::Started);
    let test = quote! {
        #runtime::__private::Test {
            #(#fields,)*
            ..#runtime::__private::Test::new(#package, #crate_suffix, #path, {
                static __CAPTURE_STARTED: #started = #started::new(false);
                &__CAPTURE_STARTED
            })
        }
        .#run(|| #output #block)
    };
    function.body = locks.around(&runtime, &path, test);

    if interop::registrars(&function).is_empty() && !plan.is_set_to("register", false) {
        let condition = plan.registration_condition();
        function
            .attrs
            .push(parse_quote!(#[cfg_attr(#condition, ::core::prelude::v1::test)]));
    }
    function.into_token_stream()
}

/// The fields of the runtime's `Test` that are not at their defaults.
fn test_fields(plan: &Plan, function: &mut Function, item: &str) -> Vec<TokenStream> {
    let (runtime, some) = (plan.runtime(), quote!(::core::option::Option::Some));
    let mut fields = plan
        .logs
        .as_ref()
        .map_or(Vec::new(), |options| options.to_test_fields(&runtime, item));
    let runs_tasks = asynchronous::is_single_threaded(&function.body);
    if let Some(options) = &plan.stdio {
        let takes_all_logs = plan
            .logs
            .as_ref()
            .is_some_and(|logs| !logs.has_subscriber());
        let facts = quote!(capture_takes_all_logs: #takes_all_logs, runs_tasks: #runs_tasks);
        let options = options.to_stdio_options(&runtime, &facts);
        fields.push(quote!(stdio: #some(#options)));
    }
    if let Some(text) = interop::should_panic(&function.attrs) {
        fields.push(quote!(should_panic: #some(#text)));
    }
    let has_attempts = plan.may_be_flaky && flaky::mark_attempts(function, &runtime);
    fields.extend((plan.is_property || has_attempts).then(|| quote!(has_cases: true)));
    fields.extend(runs_tasks.then(|| quote!(runs_tasks: true)));
    fields.extend(fork::is_fork(&function.body).then(|| quote!(forks: true)));
    fields
}

fn is_known_outcome(output: &ReturnType) -> bool {
    let ReturnType::Type(_, ty) = output else {
        return true;
    };
    let is_known = matches!(ungrouped(ty), Type::Tuple(_))
        || is_result(ty)
        || type_name(ty).is_some_and(|name| name == "ExitCode");
    is_known && !mentions_impl(ty.to_token_stream())
}

/// Whether a return type contains `impl Trait`, which a closure cannot declare as its return type.
fn mentions_impl(tokens: TokenStream) -> bool {
    mentions(&tokens, &["impl"])
}
