//! Inside `proptest! { .. }` the function we get has no parameters. Its body ends in
//! `proptest_helper!(@_BODY config (PARAMETERS) [] CASE)`, and that is where the handle belongs.

use crate::handle::Handle;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use syn::Path;

/// Makes each case start with an empty capture, and returns the handles that the cases take.
pub(crate) fn capture_each_case(body: &mut TokenStream, runtime: &Path) -> Vec<Handle> {
    let mut tokens: Vec<TokenTree> = body.clone().into_iter().collect();
    let [.., TokenTree::Ident(name), _bang, TokenTree::Group(call), _semicolon] =
        tokens.as_mut_slice()
    else {
        return Vec::new();
    };
    if name != "proptest_helper" {
        return Vec::new();
    }
    let arguments: Vec<TokenTree> = call.stream().into_iter().collect();
    let [head @ .., TokenTree::Group(parameters), modifiers, case] = arguments.as_slice() else {
        return Vec::new();
    };

    let parameters: Vec<TokenTree> = parameters.stream().into_iter().collect();
    let (mut handles, mut others) = (Vec::new(), Vec::new());
    for parameter in
        parameters.split(|token| matches!(token, TokenTree::Punct(comma) if comma.as_char() == ','))
    {
        let parameter: TokenStream = parameter.iter().cloned().collect();
        match syn::parse2(parameter.clone()).ok().as_ref().and_then(Handle::recognise) {
            Some(handle) => handles.push(handle),
            None if parameter.is_empty() => {}
            None => others.push(parameter),
        }
    }

    let bindings = handles.iter().map(|handle| handle.binding(runtime));
    let case = quote!({ #runtime::__private::begin_case(); #(#bindings)* #case });
    *call = Group::new(Delimiter::Parenthesis, quote!(#(#head)* (#(#others),*) #modifiers #case));
    *body = tokens.into_iter().collect();
    handles
}
