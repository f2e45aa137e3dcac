//! A target, quoted or as a bare path.

use super::literal::{string, ungrouped};
use crate::interop::source::ItemSource;
use crate::package;
use capture_grammar::filter::check_target;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Error, Expr, Result};

pub(super) enum Target {
    Quoted(String),
    Bare(Vec<Ident>),
}

fn is_keyword(segment: &str) -> bool {
    matches!(segment, "crate" | "self" | "super")
}

impl Target {
    /// Parses one target. Returns `None` if `value` is neither a string nor a plain path.
    pub(super) fn parse(value: &Expr) -> Option<Result<Self>> {
        if let Expr::Path(bare) = ungrouped(value) {
            let segments = &bare.path.segments;
            let is_plain =
                bare.qself.is_none() && segments.iter().all(|segment| segment.arguments.is_none());
            return is_plain.then(|| {
                Ok(Self::Bare(
                    segments
                        .iter()
                        .map(|segment| segment.ident.clone())
                        .collect(),
                ))
            });
        }
        let text = string(value)?;
        let named = text
            .split("::")
            .skip_while(|segment| is_keyword(segment))
            .collect::<Vec<_>>()
            .join("::");
        let only_keywords = text.split("::").all(is_keyword);
        Some(match check_target(&named) {
            Err(problem) if !only_keywords => Err(Error::new_spanned(value, problem)),
            _ => Ok(Self::Quoted(text)),
        })
    }

    /// Prefixes an unquoted path with `self` or `super` if it starts with a module that the source
    /// file declares. Otherwise it starts with a crate's name, and this crate's becomes `crate`.
    pub(super) fn spell_out(&mut self, written: &ItemSource) {
        let Self::Bare(segments) = self else { return };
        let (first, span) = (segments[0].to_string(), segments[0].span());
        match written.levels_up_to_module(&first) {
            Some(0) => segments.insert(0, Ident::new("self", span)),
            Some(levels) => {
                *segments = [vec![Ident::new("super", span); levels], segments.clone()].concat()
            }
            None if package::is_only_this_crate(&first) => segments[0] = Ident::new("crate", span),
            None => {}
        }
    }

    /// Turns a path such as `self::db` into a quoted target if the file declares no module `db`. An
    /// imported `db` would compile but match no record, and only quoted targets warn of that.
    pub(super) fn quote_if_imported(&mut self, written: &ItemSource) {
        let Self::Bare(segments) = self else { return };
        let names: Vec<String> = segments.iter().map(Ident::to_string).collect();
        let first_named = names.iter().find(|name| !is_keyword(name));
        if matches!(names[0].as_str(), "self" | "super")
            && first_named.is_some_and(|name| !written.declares_module(name))
        {
            *self = Self::Quoted(names.join("::"));
        }
    }

    /// Returns an item that compiles only if a bare path leads to a module.
    pub(super) fn to_check(&self) -> Option<TokenStream> {
        let Self::Bare(segments) = self else {
            return None;
        };
        let is_named = |segment: &Ident| !is_keyword(&segment.to_string());
        // A path that starts with a crate's name gets a leading `::`, so that it cannot resolve
        // through a `use`. Records carry a module's real path, and not the name it was imported
        // under.
        let last = segments.last().filter(|last| is_named(last))?;
        let parents = &segments[..segments.len() - 1];
        let root = is_named(&segments[0]).then(|| quote_spanned!(segments[0].span()=> ::));
        let import = quote_spanned!(last.span()=> use #root #(#parents::)* #last::{self as _};);
        Some(quote!(const _: () = { #[allow(unused_imports, unused_import_braces)] #import };))
    }

    /// Returns the builder call that adds this target. A relative target is resolved from the
    /// module that contains `item`, the item on which the attribute was written.
    pub(super) fn to_call(&self, item: &str) -> TokenStream {
        let (text, checked) = match self {
            Self::Quoted(text) => (text.clone(), None),
            Self::Bare(segments) => {
                let names: Vec<String> = segments.iter().map(Ident::to_string).collect();
                (names.join("::"), Some(quote!(.__checked())))
            }
        };
        if text.split("::").next().is_some_and(is_keyword) {
            quote!(.__relative_target(::core::module_path!(), #item, #text) #checked)
        } else {
            quote!(.target(#text) #checked)
        }
    }
}

impl ToTokens for Target {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self {
            Self::Quoted(text) => text.to_tokens(tokens),
            Self::Bare(segments) => tokens.extend(quote!(#(#segments)::*)),
        }
    }
}
