//! Takes the locks of `serial_test` outside the capture.
//!
//! They are per process, so one taken in an isolated child excludes nobody. And a test that waited
//! for one inside its capture would see what the holder does. So the attribute is left to expand,
//! and its keys are then moved from the call that it has made to one around ours.
//!
//! `#[file_serial]` works across processes and stays inside: a child would wait for its own parent.

use super::{RSTEST_TIME_OUT, name_of};
use crate::function::Function;
use crate::tokens::{has_word, is_punct, mentions, with_content};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Attribute, LitStr, Path};

/// What ntest and rstest make of a time-out, for which they move the body to another thread.
const TIME_OUTS: [&str; 2] = ["ntest_callback", RSTEST_TIME_OUT];

pub(crate) fn is_lock(attr: &Attribute) -> bool {
    matches!(name_of(attr).as_str(), "serial" | "parallel")
}

pub(super) fn has_lock_call(body: &TokenStream) -> bool {
    has_word(body, &|word| {
        word.contains("_serial_core") || word.contains("_parallel_core")
    })
}

/// Puts the locks last where they would drop parameters, need a `Send` future, or be waited for
/// under a time-out.
pub(crate) fn postpone(function: &mut Function) {
    let has_time_out = function.attrs.iter().any(|attr| name_of(attr) == "timeout");
    if has_time_out || function.sig.asyncness.is_some() || !function.sig.inputs.is_empty() {
        function.attrs.sort_by_key(is_lock);
    }
}

/// One call, such as `serial_test::local_serial_core(vec!["a"], None, || ..)`.
struct Lock {
    /// The variant of the function that passes a `Result` through.
    function: TokenStream,
    /// All but the last, which is the code to run.
    arguments: TokenStream,
    keys: Vec<String>,
    /// The body holds it on another thread, where it may take it again. So it keeps its keys, and
    /// only the parent of an isolated test takes them too.
    stays: bool,
}

/// Those of one test, outermost first.
#[derive(Default)]
pub(crate) struct Locks(Vec<Lock>);

impl Locks {
    pub(crate) fn lift_from(body: &mut TokenStream) -> Self {
        let mut locks = Self::default();
        if has_lock_call(body) {
            *body = locks.lift(body.clone(), false, mentions(body, &TIME_OUTS));
        }
        locks
    }

    fn lift(&mut self, tokens: TokenStream, stays: bool, nested_stays: bool) -> TokenStream {
        let mut tokens: Vec<TokenTree> = tokens.into_iter().collect();
        for position in 0..tokens.len() {
            let TokenTree::Group(group) = &tokens[position] else {
                continue;
            };
            let mut content: Vec<TokenTree> = group.stream().into_iter().collect();
            if let Some(function) = lock_function(&tokens[..position])
                && let Some(last_comma) = content.iter().rposition(|token| is_punct(token, ','))
            {
                self.0.push(Lock {
                    function,
                    arguments: content[..last_comma].iter().cloned().collect(),
                    keys: keys(&content),
                    stays,
                });
                if let ([_vec, _bang, TokenTree::Group(keys), ..], false) = (&mut *content, stays) {
                    *keys = Group::new(Delimiter::Bracket, TokenStream::new());
                }
            }
            let content = self.lift(content.into_iter().collect(), nested_stays, nested_stays);
            tokens[position] = with_content(group, content);
        }
        tokens.into_iter().collect()
    }

    /// Tests that take two locks in different orders would deadlock.
    pub(crate) fn take_last(&mut self, is_last: impl Fn(&[String]) -> bool) {
        self.0.sort_by_key(|lock| is_last(&lock.keys));
    }

    pub(crate) fn around(&self, test: TokenStream) -> TokenStream {
        self.holding(false, test)
    }

    /// The call that hands the locks that have stayed to the runtime.
    pub(crate) fn for_parent(&self, runtime: &Path) -> Option<TokenStream> {
        let supervise = self.holding(true, quote!(#runtime::__private::supervise_locked()));
        let is_needed = self.0.iter().any(|lock| lock.stays);
        is_needed.then(|| quote!(parent_lock: ::core::option::Option::Some(|| #supervise)))
    }

    fn holding(&self, stays: bool, code: TokenStream) -> TokenStream {
        let locks = self.0.iter().filter(|lock| lock.stays == stays);
        locks.rfold(code, |code, lock| {
            let (function, arguments) = (&lock.function, &lock.arguments);
            // Only as an error can a value of any type come back.
            quote! {
                #function(#arguments, || ::core::result::Result::<(), _>::Err(#code)).unwrap_err()
            }
        })
    }
}

/// If `tokens` end in the path of a function that takes a lock of this process.
fn lock_function(tokens: &[TokenTree]) -> Option<TokenStream> {
    let [before @ .., TokenTree::Ident(name)] = tokens else {
        return None;
    };
    let name = name.to_string();
    let kind = name.strip_prefix("local_")?.trim_start_matches("async_");
    let kind = kind.trim_end_matches("_with_return");
    let function: Ident = matches!(kind, "serial_core" | "parallel_core")
        .then(|| format_ident!("local_{kind}_with_return"))?;
    let home = before
        .rsplit(|token| !matches!(token, TokenTree::Ident(_)) && !is_punct(token, ':'))
        .next()?;
    Some(quote!(#(#home)* #function))
}

/// The names in the first argument, `vec!["a", "b"]`. The unnamed lock is `""`.
fn keys(arguments: &[TokenTree]) -> Vec<String> {
    let [_vec, _bang, TokenTree::Group(list), ..] = arguments else {
        return Vec::new();
    };
    let names = list.stream().into_iter();
    names
        .filter_map(|name| Some(syn::parse2::<LitStr>(name.into()).ok()?.value()))
        .collect()
}
