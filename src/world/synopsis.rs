//! A world in words, for `wasmload inspect`.

use super::{Action, Function, Maker, Scalar, Type, World, unversioned};

impl World {
    /// How to call each command, with its types, as in `shop::shout text:string -> string`.
    pub fn synopses(&self, namespace: &str) -> Vec<String> {
        let mut lines = Vec::new();
        let mut add = |start: String, export: usize, skipped| {
            lines.push(self.synopsis(&start, &self.exports[export].function, skipped, true));
        };
        for command in &self.commands {
            let name = format!("{namespace}::{}", command.name);
            match &command.action {
                Action::Call(export) => add(name, *export, 0),
                Action::Choose(subcommands) => subcommands
                    .iter()
                    .for_each(|chosen| add(format!("{name} {}", chosen.word), chosen.export, 0)),
            }
        }
        for resource in self.resources.iter().filter(|resource| resource.maker == Maker::Component)
        {
            for method in &resource.methods {
                let start = format!("${} {}", resource.name(), method.word);
                lines.push(self.synopsis(&start, &self.exports[method.export].function, 1, true));
            }
            lines.push(format!("${} destroy", resource.name()));
        }
        lines
    }

    /// How the component calls what `-imports` has under this name. `PREFIX` stands for that.
    pub fn import_synopses(&self, name: &str) -> Vec<String> {
        let mut lines = Vec::new();
        for import in &self.imports {
            let this = import.function.params.first().map(|param| &param.ty);
            let (start, skipped) = match (&import.key, this) {
                (Some(key), _) if key == name => ("PREFIX".into(), 0),
                (None, Some(&Type::Handle { resource, .. }))
                    if unversioned(&self.resources[resource].path[0]) == name =>
                {
                    (format!("${}", self.resources[resource].name()), 1)
                }
                _ => continue,
            };
            let start = [&[start], &import.words[..]].concat().join(" ");
            lines.push(self.synopsis(&start, &import.function, skipped, false));
        }
        lines
    }

    /// The records, variants, enums and flags that the synopses name, as WIT declares them.
    pub fn type_definitions(&self) -> Vec<String> {
        let exported = self.exports.iter().map(|export| &export.function);
        let functions = exported.chain(self.imports.iter().map(|import| &import.function));
        let mut waiting: Vec<&Type> = functions
            .flat_map(|function| {
                function.params.iter().map(|param| &param.ty).chain(&function.result)
            })
            .collect();
        let mut lines = std::collections::BTreeSet::new();
        while let Some(ty) = waiting.pop() {
            lines.extend(self.definition(ty));
            waiting.extend(ty.parts());
        }
        lines.into_iter().collect()
    }

    fn synopsis(&self, start: &str, function: &Function, skipped: usize, may_omit: bool) -> String {
        let mut line = start.to_owned();
        for (place, param) in function.params.iter().enumerate().skip(skipped) {
            let mark = if may_omit && place >= function.required { "?" } else { "" };
            line += &format!(" {mark}{}:{}{mark}", param.name, self.spelling(&param.ty));
        }
        function.result.iter().fold(line, |line, ty| format!("{line} -> {}", self.spelling(ty)))
    }

    /// A type as a WIT function would name it.
    fn spelling(&self, ty: &Type) -> String {
        let all =
            || ty.parts().into_iter().map(|part| self.spelling(part)).collect::<Vec<_>>().join(",");
        match ty {
            Type::Scalar(Scalar::Bool) => "bool".into(),
            Type::Scalar(Scalar::Integer { signed, bits }) => {
                format!("{}{bits}", if *signed { 's' } else { 'u' })
            }
            Type::Scalar(Scalar::F32) => "f32".into(),
            Type::Scalar(Scalar::F64) => "f64".into(),
            Type::Scalar(Scalar::Char) => "char".into(),
            Type::String => "string".into(),
            Type::Bytes => "list<u8>".into(),
            Type::List(_) => format!("list<{}>", all()),
            Type::Tuple(_) => format!("tuple<{}>", all()),
            Type::Option(_) => format!("option<{}>", all()),
            Type::Result(payloads) => match **payloads {
                [None, None] => "result".into(),
                [None, _] => format!("result<_,{}>", all()),
                _ => format!("result<{}>", all()),
            },
            Type::Handle { resource, owned: true } => self.resources[*resource].name().into(),
            Type::Handle { resource, .. } => {
                format!("borrow<{}>", self.resources[*resource].name())
            }
            Type::Record { name, .. }
            | Type::Variant { name, .. }
            | Type::Enum { name, .. }
            | Type::Flags { name, .. } => name.clone(),
        }
    }

    fn definition(&self, ty: &Type) -> Option<String> {
        let (kind, members) = match ty {
            Type::Record { fields, .. } => {
                let fields = fields
                    .iter()
                    .map(|field| format!("{}: {}", field.name, self.spelling(&field.ty)));
                ("record", fields.collect())
            }
            Type::Variant { cases, .. } => {
                let cases = cases.iter().map(|(word, payload)| match payload {
                    Some(payload) => format!("{word}({})", self.spelling(payload)),
                    None => word.clone(),
                });
                ("variant", cases.collect())
            }
            Type::Enum { words, .. } => ("enum", words.clone()),
            Type::Flags { words, .. } => ("flags", words.clone()),
            _ => return None,
        };
        Some(format!("{kind} {} {{ {} }}", self.spelling(ty), members.join(", ")))
    }
}
