//! `extension!`.

use proc_macro2::{Literal, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Error, Expr, Ident, Result, Token, braced};

const ENTRY_POINTS: [&str; 4] = ["init", "safe_init", "unload", "safe_unload"];

struct Prefix {
    name: Ident,
    /// A closure for each of `ENTRY_POINTS` that is declared.
    entries: [Option<TokenStream>; 4],
}

impl Prefix {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let name = input.call(Ident::parse_any)?;
        let mut entries = [const { None }; 4];
        let body;
        braced!(body in input);
        for (key, function) in body.parse_terminated(parse_entry, Token![,])? {
            let index = ENTRY_POINTS.iter().position(|known| key == known).ok_or_else(|| {
                Error::new(key.span(), "expected `init`, `safe_init`, `unload` or `safe_unload`")
            })?;
            if entries[index].replace(entry_closure(&key, function)?).is_some() {
                return Err(Error::new(key.span(), format!("`{key}` is declared twice")));
            }
        }
        if entries[0].is_none() {
            return Err(Error::new(name.span(), format!("`{name}` needs `init = function`")));
        }
        Ok(Self { name, entries })
    }

    fn manifest_line(&self) -> String {
        let declared = ENTRY_POINTS.iter().zip(&self.entries).filter(|(_, entry)| entry.is_some());
        let words: String =
            declared.map(|(key, _)| format!(" {}", key.replace('_', "-"))).collect();
        format!("{}{words}\n", self.name)
    }

    fn table_row(&self) -> TokenStream {
        let name = self.name.to_string();
        let keys = ENTRY_POINTS.map(|key| format_ident!("{key}"));
        let entries = self.entries.iter().map(|entry| match entry {
            Some(closure) => quote!(::core::option::Option::Some(#closure)),
            None => quote!(::core::option::Option::None),
        });
        quote!(::wasmload_guest::__private::Prefix { name: #name, #(#keys: #entries),* })
    }
}

fn parse_entry(input: ParseStream<'_>) -> Result<(Ident, Option<Expr>)> {
    let key = input.parse()?;
    let function = input.parse::<Option<Token![=]>>()?.map(|_| input.parse()).transpose()?;
    Ok((key, function))
}

fn entry_closure(key: &Ident, function: Option<Expr>) -> Result<TokenStream> {
    let outcome = quote!(::wasmload_guest::__private::Outcome::into_outcome);
    let [interp, detach] = ["interp", "detach"].map(|name| Ident::new(name, Span::mixed_site()));
    let is_init = key.to_string().ends_with("init");
    let parameters = if is_init { quote!(#interp) } else { quote!(#interp, #detach) };
    match function {
        Some(function) => {
            Ok(quote_spanned!(function.span()=> |#parameters| #outcome((#function)(#parameters))))
        }
        None if is_init => {
            Err(Error::new(key.span(), format!("`{key}` needs a function: `{key} = setup`")))
        }
        None => Ok(quote!(|_, _| #outcome(()))),
    }
}

fn parse_prefixes(input: ParseStream<'_>) -> Result<Vec<Prefix>> {
    if input.is_empty() {
        return Err(Error::new(input.span(), "expected a prefix, as in `Foo { init = setup }`"));
    }
    let mut prefixes: Vec<Prefix> = Vec::new();
    while !input.is_empty() {
        let prefix = Prefix::parse(input)?;
        let name = prefix.name.to_string();
        if prefixes.iter().any(|other| other.name.to_string().eq_ignore_ascii_case(&name)) {
            return Err(Error::new(
                prefix.name.span(),
                format!("the prefix `{name}` is declared twice"),
            ));
        }
        prefixes.push(prefix);
        input.parse::<Option<Token![,]>>()?;
    }
    Ok(prefixes)
}

pub(crate) fn expand(input: TokenStream) -> Result<TokenStream> {
    let prefixes = parse_prefixes.parse2(input)?;
    let manifest: String = prefixes.iter().map(Prefix::manifest_line).collect();
    let (length, manifest) = (manifest.len(), Literal::byte_string(manifest.as_bytes()));
    let rows = prefixes.iter().map(Prefix::table_row);
    Ok(quote! {
        const _: () = {
            #[cfg(target_family = "wasm")]
            #[unsafe(link_section = "wasmload-manifest")]
            static WASMLOAD_MANIFEST: [u8; #length] = *#manifest;

            #[unsafe(no_mangle)]
            fn wasmload_needs_one_use_of_the_extension_macro() -> &'static [::wasmload_guest::__private::Prefix] {
                const { &[#(#rows),*] }
            }
        };
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_are_named() {
        let cases = [
            (quote! {}, "expected a prefix"),
            (quote! { Foo { unload } }, "`Foo` needs `init = function`"),
            (quote! { Foo { init } }, "`init` needs a function"),
            (quote! { Foo { init = a, exit = b } }, "expected `init`, `safe_init`"),
            (quote! { Foo { init = a, init = b } }, "`init` is declared twice"),
            (quote! { Foo { init = a } FOO { init = b } }, "`FOO` is declared twice"),
        ];
        for (input, expected) in cases {
            let message = expand(input).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
