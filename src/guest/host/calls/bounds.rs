//! Work of Tcl's that no deadline interrupts, and memory of Tcl's that no charge covers.

use crate::error::{Error, Limit};
use crate::guest::handles::Held;
use crate::guest::instance::Instance;
use crate::guest::value::Unpacker;
use crate::tcl::{Obj, Shape};

/// So many keys take no time worth watching, even if they all have one hash.
const FEW_PAIRS: usize = 1024;
/// Tcl parses all that is left again for each `-options` inside another.
const MAX_NESTED_OPTIONS: u32 = 8;

impl Instance {
    /// Makes a dict of keys and values in turn. Keys can be chosen to collide, so it watches the deadline.
    pub(in crate::guest) fn dict_in_time(&self, elements: &[Obj]) -> Result<Obj, Error> {
        let is_in_time = |(count, _): &(usize, _)| count % 64 != 63 || self.clock.check().is_ok();
        let pairs = elements.chunks_exact(2).enumerate().take_while(is_in_time);
        let dict = Obj::dict(pairs.map(|(_, pair)| (pair[0].clone(), pair[1].clone())));
        self.clock.check().map(|()| dict)
    }

    /// Fails if Tcl could not read the value as a dict before the deadline. It finds out by trying.
    pub(in crate::guest) fn check_dict_time(&self, value: &Obj) -> Result<(), Error> {
        if !self.clock.has_timeout() || value.shape() == Shape::Dict {
            return Ok(());
        }
        match value.to_list(None) {
            Ok(elements) if elements.len() > 2 * FEW_PAIRS => {
                // A copy, since making a key's string may run guest code.
                let elements = elements.to_vec();
                self.dict_in_time(&elements).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Under `-scripts none`, fails if the buffers of the guest's channels together pass its limit.
    pub(in crate::guest) fn check_channel_buffers(&self) -> Result<(), Error> {
        if !self.has_no_scripts() {
            return Ok(());
        }
        let handles = self.handles.matching(|held| matches!(held, Held::Channel(_)));
        let channels =
            handles.into_iter().filter_map(|own| self.guest_channel(own)?.layer.channel());
        let sizes = channels.flat_map(|channel| {
            [channel.input_buffered(), channel.output_buffered(), 2 * channel.buffer_size()]
        });
        self.budget.check(sizes.map(u64::from).sum())
    }

    /// Fails unless Tcl can afford to take a value apart as the options of `return`.
    pub(in crate::guest) fn check_return_options(&self, options: &Obj) -> Result<(), Error> {
        self.check_options_within(options, &mut Unpacker::new(self), MAX_NESTED_OPTIONS)
    }

    fn check_options_within(
        &self,
        options: &Obj,
        scale: &mut Unpacker<'_>,
        depth: u32,
    ) -> Result<(), Error> {
        self.check_string_form(options)?;
        scale.weigh_as_list(options)?;
        self.check_dict_time(options)?;
        let elements = options.to_list(None).map(<[Obj]>::to_vec).unwrap_or_default();
        for pair in elements.chunks_exact(2) {
            match pair[0].as_text() {
                b"-errorcode" | b"-errorstack" => scale.weigh_as_list(&pair[1])?,
                b"-code" | b"-level" | b"-errorline" => scale.weigh_as_number(&pair[1])?,
                b"-options" if depth > 0 => {
                    self.check_options_within(&pair[1], scale, depth - 1)?
                }
                b"-options" => {
                    let message =
                        format!("return options nest more than {MAX_NESTED_OPTIONS} deep");
                    return Err(Error::limit(Limit::Size, message));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
