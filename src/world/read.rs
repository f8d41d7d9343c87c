//! Makes a `World` from the types that wasmparser finds in a component.

use std::collections::HashMap;

use wasmparser::component_types::{
    ComponentAnyTypeId, ComponentDefinedTypeId, ComponentEntityType, ComponentItem, ResourceId,
};
use wasmparser::types::Types;
use wasmparser::{Parser, Payload, ValidPayload, Validator, WasmFeatures};

use super::{
    Action, Command, Export, Import, Maker, Path, Resource, Subcommand, Type, World,
    is_standard_wasi, is_wasi_0_2, unversioned,
};
use crate::error::{Error, Limit};

/// A type is written out wherever it is used, so a small file could stand for a huge outline.
const MAX_OUTLINE_BYTES: usize = 32 << 20;
pub(super) const NODE_BYTES: usize = size_of::<Type>();

impl World {
    /// The component must be valid, and within the limits on complexity.
    pub(crate) fn read(bytes: &[u8]) -> Result<Self, Error> {
        let invalid = |error| Error::format(format!("the component is invalid: {error}"));
        let (types, imports, exports) = outline(bytes).map_err(invalid)?;
        let types = types.ok_or_else(|| Error::format("the component is truncated"))?;
        let mut reader = Reader {
            types: &types,
            world: Self::default(),
            resources: HashMap::new(),
            named_resources: HashMap::new(),
            names: HashMap::new(),
            namespaces: HashMap::new(),
            classes: HashMap::new(),
            room: MAX_OUTLINE_BYTES,
        };
        for name in imports {
            let item = types.component_item_for_import(name);
            item.map_or(Ok(()), |item| reader.import(vec![name.into()], &item.ty))?;
        }
        for name in exports {
            // componentize-py leaves behind the function that it set Python up with.
            let has = |item| reader.has_item(&joined(&[name.into()], item), false);
            if name == "exports" && has("init") && has("symbols") {
                continue;
            }
            let item = types.component_item_for_export(name);
            item.map_or(Ok(()), |item| reader.export(vec![name.into()], &item.ty))?;
        }
        if reader.world.commands.is_empty() {
            return Err(Error::format(
                "the component exports no function, so there is nothing to call: \
                 export one from its WIT world",
            ));
        }
        Ok(reader.world)
    }
}

/// The types, and the names of the imports and the exports. Code is not looked at.
fn outline(bytes: &[u8]) -> wasmparser::Result<(Option<Types>, Vec<&str>, Vec<&str>)> {
    let mut validator = Validator::new_with_features(WasmFeatures::all());
    let (mut types, mut imports, mut exports, mut depth) = (None, Vec::new(), Vec::new(), 0);
    for payload in Parser::new(0).parse_all(bytes) {
        let payload = payload?;
        if let ValidPayload::End(found) = validator.payload(&payload)? {
            types = Some(found);
        }
        match payload {
            Payload::Version { .. } => depth += 1,
            Payload::End(_) => depth -= 1,
            Payload::ComponentImportSection(section) if depth == 1 => {
                for import in section {
                    imports.push(import?.name.name);
                }
            }
            Payload::ComponentExportSection(section) if depth == 1 => {
                for export in section {
                    exports.push(export?.name.name);
                }
            }
            _ => {}
        }
    }
    Ok((types, imports, exports))
}

/// What a function's name says of it. The texts are a resource's name and the function's own.
enum Role<'a> {
    Free,
    /// A constructor or a static function.
    Static(&'a str, &'a str),
    Method(&'a str, &'a str),
}

impl<'a> Role<'a> {
    /// `new` and `destroy` are ours. A function that has such a name gets WIT's own escape, `%`.
    fn of(name: &'a str, has_constructor: impl Fn(&str) -> bool) -> Self {
        let member = |kind| name.strip_prefix(kind)?.split_once('.');
        match (name.strip_prefix("[constructor]"), member("[static]"), member("[method]")) {
            (Some(resource), ..) => Self::Static(resource, "new"),
            (_, Some((resource, "new")), _) if has_constructor(resource) => {
                Self::Static(resource, "%new")
            }
            (_, Some((resource, word)), _) => Self::Static(resource, word),
            (.., Some((resource, "destroy"))) => Self::Method(resource, "%destroy"),
            (.., Some((resource, word))) => Self::Method(resource, word),
            _ => Self::Free,
        }
    }
}

pub(super) struct Reader<'a> {
    pub(super) types: &'a Types,
    world: World,
    pub(super) resources: HashMap<ResourceId, usize>,
    /// The exported ones, under each of their names.
    named_resources: HashMap<Path, usize>,
    pub(super) names: HashMap<ComponentDefinedTypeId, String>,
    /// The interface that each namespace stands for.
    namespaces: HashMap<String, Path>,
    /// The place in `World::commands` of each resource's command.
    classes: HashMap<String, usize>,
    room: usize,
}

impl Reader<'_> {
    fn import(&mut self, path: Path, item: &ComponentEntityType) -> Result<(), Error> {
        self.spend_on(&path)?;
        let is_wasi = is_standard_wasi(&path[0]);
        match item {
            ComponentEntityType::Type { referenced, created } => {
                let maker = if is_wasi { Maker::Wasi } else { Maker::Tcl };
                self.name_type(path, [*referenced, *created], maker);
            }
            ComponentEntityType::Instance(id) if path.len() == 1 => {
                for (name, item) in &self.types[*id].exports {
                    self.import(joined(&path, name), &item.ty)?;
                }
            }
            ComponentEntityType::Func(_) if is_wasi => {}
            ComponentEntityType::Func(id) => {
                let (function, outer) = (self.function(*id, &path)?, unversioned(&path[0]));
                let (key, words) = match (self.role(&path, true), &path[..]) {
                    (Role::Method(_, word), _) => (None, vec![word]),
                    (Role::Static(resource, word), [_]) => (Some(resource), vec![word]),
                    (Role::Static(resource, word), _) => (Some(outer), vec![resource, word]),
                    (Role::Free, [_, name]) => (Some(outer), vec![name.as_str()]),
                    (Role::Free, _) => (Some(outer), Vec::new()),
                };
                let (key, words) =
                    (key.map(Into::into), words.into_iter().map(Into::into).collect());
                let is_optional = is_wasi_0_2(&path[0]);
                self.world.imports.push(Import { path, function, key, words, is_optional });
            }
            _ => {
                return Err(Error::format(format!(
                    "the component's import \"{}\" is not a function or an interface of \
                     functions: supply it first, with a tool such as wac",
                    shown(&path)
                )));
            }
        }
        Ok(())
    }

    fn export(&mut self, path: Path, item: &ComponentEntityType) -> Result<(), Error> {
        self.spend_on(&path)?;
        match item {
            ComponentEntityType::Type { referenced, created } => {
                self.name_type(path, [*referenced, *created], Maker::Component)
            }
            ComponentEntityType::Instance(id) => {
                for (name, item) in &self.types[*id].exports {
                    self.export(joined(&path, name), &item.ty)?;
                }
            }
            ComponentEntityType::Func(id) => {
                let function = self.function(*id, &path)?;
                self.add_command(&path)?;
                self.world.exports.push(Export { path, function });
            }
            ComponentEntityType::Component(_) => {
                return Err(Error::format(format!(
                    "the component's export \"{}\" is a component: load that one by itself",
                    shown(&path)
                )));
            }
            // Tcl has no use for a core module.
            _ => {}
        }
        Ok(())
    }

    /// Makes the next export callable.
    fn add_command(&mut self, path: &[String]) -> Result<(), Error> {
        let (interface, export) = (&path[..path.len() - 1], self.world.exports.len());
        let known = self.namespaces.entry(tcl_name(interface)).or_insert_with(|| interface.into());
        if known != interface {
            return Err(Error::format(format!(
                "the component's interfaces \"{}\" and \"{}\" would both be the namespace \"{}\": \
                 rename one of them in the WIT, or export only one",
                shown(known),
                shown(interface),
                shown(&[tcl_name(interface)]),
            )));
        }
        let role = self.role(path, false);
        let (Role::Static(resource, word) | Role::Method(resource, word)) = role else {
            self.world
                .commands
                .push(Command { name: tcl_name(path), action: Action::Call(export) });
            return Ok(());
        };
        let (class, subcommand) =
            (joined(interface, resource), Subcommand { word: word.into(), export });
        let resource = self.named_resources.get(&class).map(|&at| &mut self.world.resources[at]);
        // Under a second name, a method is a static function that takes the object.
        if let (Role::Method(..), Some(resource)) = (role, resource)
            && resource.maker == Maker::Component
            && resource.path == class
        {
            resource.methods.push(subcommand);
            return Ok(());
        }
        let commands = &mut self.world.commands;
        let place = *self.classes.entry(tcl_name(&class)).or_insert_with_key(|name| {
            commands.push(Command { name: name.clone(), action: Action::Choose(Vec::new()) });
            commands.len() - 1
        });
        if let Action::Choose(subcommands) = &mut commands[place].action {
            subcommands.push(subcommand);
        }
        Ok(())
    }

    fn role<'p>(&self, path: &'p [String], is_import: bool) -> Role<'p> {
        let (name, interface) = (&path[path.len() - 1], &path[..path.len() - 1]);
        Role::of(name, |resource| {
            self.has_item(&joined(interface, &format!("[constructor]{resource}")), is_import)
        })
    }

    fn has_item(&self, path: &[String], is_import: bool) -> bool {
        let outer = match is_import {
            true => self.types.component_item_for_import(&path[0]),
            false => self.types.component_item_for_export(&path[0]),
        };
        let inner = |item: &ComponentItem, name| match item.ty {
            ComponentEntityType::Instance(id) => self.types[id].exports.get::<String>(name),
            _ => None,
        };
        outer.and_then(|outer| path[1..].iter().try_fold(outer, inner)).is_some()
    }

    fn name_type(&mut self, path: Path, ids: [ComponentAnyTypeId; 2], maker: Maker) {
        if let ComponentAnyTypeId::Resource(id) = ids[1] {
            let resources = &mut self.world.resources;
            let place = *self.resources.entry(id.resource()).or_insert_with(|| {
                let stem = tcl_name(if maker == Maker::Wasi { &path[1..] } else { &path });
                resources.push(Resource { path: path.clone(), maker, stem, methods: Vec::new() });
                resources.len() - 1
            });
            if maker == Maker::Component {
                self.named_resources.insert(path, place);
            }
            return;
        }
        for id in ids {
            if let ComponentAnyTypeId::Defined(id) = id {
                self.names.entry(id).or_insert_with(|| path[path.len() - 1].clone());
            }
        }
    }

    fn spend_on(&mut self, path: &[String]) -> Result<(), Error> {
        // A path is kept a few times over.
        let bytes = 4 * path.iter().map(|name| NODE_BYTES + name.len()).sum::<usize>();
        self.spend(bytes).map_err(|error| error.after("the component "))
    }

    pub(super) fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        let message = "passes the limit of 32M of names and types, written out: simplify the WIT";
        self.room =
            self.room.checked_sub(bytes).ok_or_else(|| Error::limit(Limit::Size, message))?;
        Ok(())
    }
}

fn joined(path: &[String], name: &str) -> Path {
    [path, &[name.into()]].concat()
}

/// `cart::total`, for the function `total` of `example:shop/cart@1.0.0`.
fn tcl_name(path: &[String]) -> String {
    let bare = path.iter().filter_map(|name| unversioned(name).rsplit('/').next());
    bare.collect::<Vec<_>>().join("::")
}

/// A path, short enough for a message.
pub(super) fn shown(path: &[String]) -> String {
    path.join("#").chars().filter(|letter| !letter.is_control()).take(200).collect()
}
