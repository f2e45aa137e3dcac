//! Turns handle parameters into `let` statements, so that other macros never see them.

use crate::errors::Errors;
use crate::function::{type_name, ungrouped};
use crate::interop::RSTEST_TIME_OUT;
use crate::kind::Kind;
use crate::tokens::mentions;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{FnArg, PatType, Path, Signature, Type, TypeReference};

/// A test's parameter of type `LogCapture` or `StdioCapture`, or a reference to one.
pub(crate) struct Handle {
    pub(crate) kind: Kind,
    pub(crate) parameter: PatType,
}

impl Handle {
    pub(crate) fn recognise(argument: &FnArg) -> Option<Self> {
        let FnArg::Typed(parameter) = argument else {
            return None;
        };
        let name = match ungrouped(&parameter.ty) {
            Type::Reference(reference) => type_name(&reference.elem)?,
            owned => type_name(owned)?,
        };
        let kind = Kind::ALL
            .into_iter()
            .find(|kind| name == kind.handle_type())?;
        Some(Self {
            kind,
            parameter: parameter.clone(),
        })
    }

    /// Returns the `let` statement that replaces the parameter. `body` is the code that uses it.
    pub(crate) fn binding(&self, runtime: &Path, body: &TokenStream) -> TokenStream {
        let PatType { pat, ty, .. } = &self.parameter;
        let getter = format_ident!("{}_handle", self.kind.attribute());
        let handle = quote!(#runtime::__private::#getter());
        let value = match ungrouped(ty) {
            Type::Reference(reference) if must_be_static(reference, body) => {
                quote!(#runtime::__private::leak(#handle))
            }
            Type::Reference(TypeReference { mutability, .. }) => quote!(&#mutability #handle),
            _ => handle,
        };
        quote!(let #pat: #ty = #value;)
    }
}

/// Whether the reference must be `'static`: it says so, or rstest's time-out moves it to a thread.
fn must_be_static(reference: &TypeReference, body: &TokenStream) -> bool {
    reference
        .lifetime
        .as_ref()
        .is_some_and(|lifetime| lifetime.ident == "static")
        || mentions(body, &[RSTEST_TIME_OUT])
}

pub(crate) fn take_from(signature: &mut Signature) -> Vec<Handle> {
    let mut handles = Vec::new();
    let mut others = Punctuated::new();
    for argument in std::mem::take(&mut signature.inputs) {
        match Handle::recognise(&argument) {
            Some(handle) => handles.push(handle),
            None => others.push(argument),
        }
    }
    signature.inputs = others;
    handles
}

pub(crate) fn validate(handles: &[Handle], captures: impl Fn(Kind) -> bool, errors: &mut Errors) {
    for (position, Handle { kind, parameter }) in handles.iter().enumerate() {
        let (handle, attribute) = (kind.handle_type(), kind.attribute());
        if !captures(*kind) {
            let instead = kind.other().handle_type();
            errors.at(
                &parameter.ty,
                format!(
                    "`{handle}` is the handle of `#[{attribute}]`; add that attribute, or take \
                         `&{instead}`"
                ),
            );
        } else if handles[..position]
            .iter()
            .any(|earlier| earlier.kind == *kind)
        {
            errors.at(
                parameter,
                format!("a test takes one `{handle}`; remove this one and clone the first"),
            );
        }
    }
}
