//! `#[command]`.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    Error, FnArg, GenericArgument, Ident, ItemFn, Pat, PathArguments, Result, Signature, Type,
};

/// Where a parameter's value comes from.
enum Source<'a> {
    Interp,
    State,
    Required(&'a Type),
    Optional(&'a Type),
    Rest,
}

impl<'a> Source<'a> {
    fn of(declared: &'a Type) -> Self {
        let Type::Path(path) = ungrouped(declared) else { return Self::Required(declared) };
        let Some(last) = path.path.segments.last() else { return Self::Required(declared) };
        let inner = match &last.arguments {
            PathArguments::AngleBracketed(list) => list.args.first(),
            _ => None,
        };
        match (last.ident.to_string().as_str(), inner) {
            ("Interp", None) => Self::Interp,
            ("State", Some(_)) => Self::State,
            ("Option", Some(GenericArgument::Type(inner))) => Self::Optional(inner),
            ("Rest", _) => Self::Rest,
            _ => Self::Required(declared),
        }
    }
}

/// Sees through the invisible brackets that `macro_rules!` puts round a type.
fn ungrouped(declared: &Type) -> &Type {
    match declared {
        Type::Group(group) => ungrouped(&group.elem),
        other => other,
    }
}

/// The `T` of `&T`.
fn referent(declared: &Type) -> Result<Option<&Type>> {
    match ungrouped(declared) {
        Type::Reference(reference) if reference.mutability.is_some() => Err(Error::new_spanned(
            declared,
            "a command cannot take `&mut`: Tcl values are immutable, and state goes in `State<T>`",
        )),
        Type::Reference(reference) => Ok(Some(&reference.elem)),
        _ => Ok(None),
    }
}

/// How many arguments the parameters so far take, and how Tcl shows them.
#[derive(Default)]
struct Arity {
    required: u32,
    optional: u32,
    has_rest: bool,
    usage: Vec<String>,
}

impl Arity {
    fn add(&mut self, source: &Source<'_>, pattern: &Pat) -> Result<()> {
        let name = match pattern {
            Pat::Ident(binding) => binding.ident.unraw().to_string().trim_start_matches('_').into(),
            _ => "arg".to_owned(),
        };
        let refuse = |message| Err(Error::new_spanned(pattern, message));
        match source {
            Source::Interp | Source::State => {}
            _ if self.has_rest => {
                return refuse("no argument can follow `Rest`, which takes them all");
            }
            Source::Required(_) if self.optional > 0 => {
                return refuse("a required argument cannot follow an optional one");
            }
            Source::Required(_) => {
                self.required += 1;
                self.usage.push(name);
            }
            Source::Optional(_) => {
                self.optional += 1;
                self.usage.push(format!("?{name}?"));
            }
            Source::Rest => {
                self.has_rest = true;
                self.usage.push(format!("?{name} ...?"));
            }
        }
        Ok(())
    }

    fn check(&self, words: &Ident) -> TokenStream {
        let least = self.required;
        let most = if self.has_rest { u32::MAX } else { least + self.optional };
        let usage = self.usage.join(" ");
        quote!(#words.begin(#least, #most, #usage)?;)
    }
}

/// The statements that bind `name` to the value for a parameter.
fn bind(name: &Ident, source: &Source<'_>, words: &Ident, span: Span) -> Result<TokenStream> {
    let private = quote!(::wasmload_guest::__private);
    Ok(match *source {
        Source::Interp => quote!(let #name = #private::INTERP;),
        Source::State => quote_spanned!(span=> let #name = #private::INTERP.state();),
        Source::Rest => quote_spanned!(span=> let #name = #words.rest()?;),
        Source::Required(declared) => match referent(declared)? {
            None => quote_spanned!(span=> let #name = #words.required::<#declared>()?;),
            Some(target) => quote_spanned! {span=>
                let #name = #words.value();
                let #name = <#target as #private::BorrowValue>::borrow_value(&#name)?;
                let #name = &*#name;
            },
        },
        Source::Optional(declared) => match referent(declared)? {
            None => quote_spanned!(span=> let #name = #words.optional::<#declared>()?;),
            Some(target) => quote_spanned! {span=>
                let #name = #words.optional_value();
                let #name = #name.as_ref().map(<#target as #private::BorrowValue>::borrow_value).transpose()?;
                let #name = #name.as_deref();
            },
        },
    })
}

fn check_signature(signature: &Signature) -> Result<()> {
    if let Some(keyword) = signature.asyncness {
        return Err(Error::new(keyword.span, "a command cannot be `async`: use `Interp::after`"));
    }
    if let Some(keyword) = signature.unsafety {
        return Err(Error::new(
            keyword.span,
            "a command cannot be `unsafe`: any script may call it",
        ));
    }
    if signature.generics.params.len() > signature.generics.lifetimes().count() {
        return Err(Error::new_spanned(&signature.generics, "a command cannot be generic"));
    }
    Ok(())
}

/// Gives the items that go beside the function.
pub(crate) fn expand(options: TokenStream, item: TokenStream) -> Result<TokenStream> {
    if !options.is_empty() {
        let message = "`#[command]` takes no options: `Interp::create_command` names the command";
        return Err(Error::new_spanned(options, message));
    }
    let ItemFn { vis, sig, .. } = syn::parse2(item)
        .map_err(|error| Error::new(error.span(), "`#[command]` goes on a function"))?;
    check_signature(&sig)?;

    let words = Ident::new("words", Span::mixed_site());
    let mut arity = Arity::default();
    let (mut names, mut bindings) = (Vec::new(), Vec::new());
    for (index, parameter) in sig.inputs.iter().enumerate() {
        let FnArg::Typed(parameter) = parameter else {
            return Err(Error::new_spanned(
                parameter,
                "a command cannot take `self`: use `State<T>`",
            ));
        };
        let source = Source::of(&parameter.ty);
        arity.add(&source, &parameter.pat)?;
        let name = format_ident!("argument{index}", span = Span::mixed_site());
        bindings.push(bind(&name, &source, &words, parameter.ty.span())?);
        names.push(name);
    }

    let function = &sig.ident;
    let check = arity.check(&words);
    let call = quote_spanned! {sig.output.span()=>
        ::wasmload_guest::__private::Outcome::into_outcome(#function(#(#names),*))
    };
    // A struct with braces takes only the type's name, and leaves the function's alone.
    Ok(quote! {
        #[doc(hidden)]
        #[allow(non_camel_case_types)]
        #vis struct #function {}

        impl #function {
            /// The Tcl command that calls the function of this name.
            #vis const COMMAND: ::wasmload_guest::Command =
                ::wasmload_guest::__private::typed_command(|#words| {
                    ::wasmload_guest::__private::respond(#words, #[inline(always)] |#words| {
                        #check
                        #(#bindings)*
                        #call
                    })
                });
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_are_named() {
        let cases = [
            (quote! { struct Point; }, "goes on a function"),
            (quote! { async fn f() {} }, "cannot be `async`"),
            (quote! { unsafe fn f() {} }, "cannot be `unsafe`"),
            (quote! { fn f<T>(a: T) {} }, "cannot be generic"),
            (quote! { fn f(&self) {} }, "cannot take `self`"),
            (quote! { fn f(a: &mut [u8]) {} }, "cannot take `&mut`"),
            (quote! { fn f(a: Option<i64>, b: i64) {} }, "cannot follow an optional one"),
            (quote! { fn f(a: Rest<i64>, b: Option<i64>) {} }, "no argument can follow `Rest`"),
        ];
        for (item, expected) in cases {
            let message = expand(quote!(), item).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
        let message = expand(quote!("name"), quote! { fn f() {} }).unwrap_err().to_string();
        assert!(message.contains("takes no options"), "{message}");
    }
}
