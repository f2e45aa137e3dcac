//! Inside `proptest! { .. }` the function we get has no parameters. Its body ends in
//! `proptest_helper!(@_BODY config (PARAMETERS) [] CASE)`, and that is where the handle belongs.

use super::name_of;
use crate::function::Function;
use crate::handle::Handle;
use crate::tokens::is_punct;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use syn::{Path, ReturnType, Type};

/// Makes each call of the body a separate case if the function has `#[property_test]` or
/// `#[proptest]`. Returns whether it has either attribute.
pub(crate) fn capture_body_as_case(function: &mut Function, runtime: &Path) -> bool {
    let has = |name| function.attrs.iter().any(|attr| name_of(attr) == name);
    if has("property_test") {
        let (run, body) = (
            quote!(#runtime::__private::run_body_as_case),
            &function.body,
        );
        function.body = if returns_unit(&function.sig.output) {
            quote! {
                if let ::core::result::Result::Err(__capture_error) = #run(|| {
                    let (): () = { #body };
                    ::core::result::Result::Ok(())
                }) {
                    return ::core::result::Result::Err(__capture_error);
                }
            }
        } else {
            quote!(#run(|| { #body }))
        };
    } else if has("proptest") {
        // `#[proptest]` comes from test-strategy. The test's body may be async and so cannot become
        // a closure, so a guard marks the case instead.
        function
            .prepend(&quote!(let __capture_case = #runtime::__private::CaseGuard::begin(true);));
    } else {
        return false;
    }
    true
}

fn returns_unit(output: &ReturnType) -> bool {
    match output {
        ReturnType::Default => true,
        ReturnType::Type(_, ty) => matches!(&**ty, Type::Tuple(tuple) if tuple.elems.is_empty()),
    }
}

/// Has the runtime run each case of `proptest!`, and returns the handles that the cases take.
/// Returns `None` if the body is not from `proptest!`.
pub(crate) fn capture_each_case(body: &mut TokenStream, runtime: &Path) -> Option<Vec<Handle>> {
    let mut tokens: Vec<TokenTree> = body.clone().into_iter().collect();
    let [
        ..,
        krate,
        _,
        _,
        TokenTree::Ident(name),
        _bang,
        TokenTree::Group(call),
        _semicolon,
    ] = tokens.as_mut_slice()
    else {
        return None;
    };
    if name != "proptest_helper" {
        return None;
    }
    let arguments: Vec<TokenTree> = call.stream().into_iter().collect();
    let [head @ .., TokenTree::Group(parameters), modifiers, case] = arguments.as_slice() else {
        return None;
    };

    let parameters: Vec<TokenTree> = parameters.stream().into_iter().collect();
    let (mut handles, mut others) = (Vec::new(), Vec::new());
    for parameter in parameters.split(|token| is_punct(token, ',')) {
        let parameter: TokenStream = parameter.iter().cloned().collect();
        match syn::parse2(parameter.clone())
            .ok()
            .as_ref()
            .and_then(Handle::recognise)
        {
            Some(handle) => handles.push(handle),
            None if parameter.is_empty() => {}
            None => others.push(parameter),
        }
    }

    let bindings = handles.iter().map(|handle| handle.binding(runtime, body));
    let error = quote!(#krate::test_runner::TestCaseError);
    let case = quote!({
        #runtime::__private::run_case(
            || {
                #(#bindings)*
                let (): () = #case;
                ::core::result::Result::Ok(())
            },
            |error| ::core::matches!(error, #error::Fail(_)),
            #error::fail,
        )?;
    });
    *call = Group::new(
        Delimiter::Parenthesis,
        quote!(#(#head)* (#(#others),*) #modifiers #case),
    );
    *body = tokens.into_iter().collect();
    Some(handles)
}
