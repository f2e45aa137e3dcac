//! Turns handle parameters into `let` statements, so that other macros never see them.

use crate::errors::Errors;
use crate::kind::Kind;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{FnArg, PatType, Path, Signature, Type};

pub(crate) struct Handle {
    pub(crate) kind: Kind,
    pub(crate) parameter: PatType,
}

impl Handle {
    pub(crate) fn recognise(argument: &FnArg) -> Option<Self> {
        let FnArg::Typed(parameter) = argument else { return None };
        let ty = match ungrouped(&parameter.ty) {
            Type::Reference(reference) => ungrouped(&reference.elem),
            owned => owned,
        };
        let Type::Path(ty) = ty else { return None };
        let name = &ty.path.segments.last()?.ident;
        let kind = Kind::ALL.into_iter().find(|kind| name == kind.handle_type())?;
        Some(Self { kind, parameter: parameter.clone() })
    }

    pub(crate) fn binding(&self, runtime: &Path) -> TokenStream {
        let PatType { pat, ty, .. } = &self.parameter;
        let borrow = match ungrouped(ty) {
            Type::Reference(reference) => {
                let mutability = &reference.mutability;
                quote!(&#mutability)
            }
            _ => TokenStream::new(),
        };
        let getter = format_ident!("{}_handle", self.kind.attribute());
        quote!(let #pat: #ty = #borrow #runtime::__private::#getter();)
    }
}

fn ungrouped(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => ungrouped(&group.elem),
        Type::Paren(paren) => ungrouped(&paren.elem),
        other => other,
    }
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
        } else if handles[..position].iter().any(|earlier| earlier.kind == *kind) {
            errors.at(
                parameter,
                format!("a test takes one `{handle}`; remove this one and clone the first"),
            );
        }
    }
}
