//! The host values that objects in a guest stand for. values.wit describes the protocol.
//!
//! A link holds a reference, so a script that edits the value gets a copy, and the guest's
//! object is never out of date without our knowing.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;

use super::top_level_size;
use crate::error::Error;
use crate::guest::fault::violation;
use crate::guest::wit::News;
use crate::sandbox::budget::{Budget, Charge};
use crate::tcl::{Obj, VarName};

const LINK_COST: u64 = 128;
/// So many of the oldest links outlast a call, since an extension may keep a pointer from its
/// init, and so many of the newest. Each later call looks at them all.
const KEPT: usize = 32;
/// A long call has its links looked at when they have doubled, or grown by this much.
const REVIEW_COUNT: usize = 64;
const REVIEW_BYTES: u64 = 256 << 10;

thread_local! {
    /// Every table that has been used, since one guest may change a value that another has linked.
    static TABLES: RefCell<Vec<Weak<RefCell<Table>>>> = const { RefCell::new(Vec::new()) };
}

struct Link {
    /// `None` once it has been loosened.
    value: Option<Obj>,
    variable: Option<VarName>,
    age: u64,
    /// The guest has been told to end or loosen it.
    is_reported: bool,
    _charge: Charge,
}

#[derive(Default)]
struct Table {
    by_token: FxHashMap<u32, Link>,
    by_value: FxHashMap<usize, u32>,
    /// Oldest first, and one for each name.
    loosened: VecDeque<(u32, VarName)>,
    news: Vec<(u32, News)>,
    made: u64,
    /// How many more links, and bytes in them, before the next review.
    allowance: (usize, u64),
}

#[derive(Default)]
pub struct Links {
    table: std::cell::OnceCell<Rc<RefCell<Table>>>,
    /// False while there is nothing to review or to report.
    in_use: Cell<bool>,
}

impl Links {
    fn table(&self) -> &RefCell<Table> {
        self.table.get_or_init(|| {
            let table = Rc::default();
            let _ = TABLES.try_with(|tables| {
                let mut tables = tables.borrow_mut();
                if tables.len().is_power_of_two() {
                    tables.retain(|table| table.strong_count() > 0);
                }
                tables.push(Rc::downgrade(&table));
            });
            table
        })
    }

    fn read<T>(&self, read: impl FnOnce(&Table) -> Option<T>) -> Option<T> {
        read(&self.table.get()?.borrow())
    }

    pub fn token_of(&self, value: &Obj) -> Option<u32> {
        self.read(|table| table.by_value.get(&value.id()).copied())
    }

    pub fn value(&self, token: u32) -> Option<Obj> {
        self.read(|table| table.by_token.get(&token)?.value.clone())
    }

    pub fn variable(&self, token: u32) -> Option<VarName> {
        self.read(|table| table.by_token.get(&token)?.variable.clone())
    }

    /// A loosened link to this variable. Natively the guest would get the same pointer again.
    pub fn loosened_from(&self, variable: &VarName) -> Option<u32> {
        self.read(|table| Some(table.loosened.iter().find(|(_, own)| own.is_like(variable))?.0))
    }

    /// Makes a link, or gives one a new value or variable. Says whether there is news.
    pub fn insert(
        &self,
        budget: &Rc<Budget>,
        token: u32,
        value: Obj,
        variable: Option<VarName>,
    ) -> Result<bool, Error> {
        if token == 0 {
            return Err(violation("0 is not a token"));
        }
        let name_cost = variable.as_ref().map_or(0, VarName::length) as u64;
        let _charge = budget.charge(LINK_COST + name_cost)?;
        self.in_use.set(true);
        let mut table = self.table().borrow_mut();
        let old = table.remove(token);
        table.by_value.entry(value.id()).or_insert(token);
        table.made += 1;
        let (count, bytes) = table.allowance;
        table.allowance = (count.saturating_sub(1), bytes.saturating_sub(top_level_size(&value)));
        let age = old.as_ref().map_or(table.made, |old| old.age);
        let link = Link { value: Some(value), variable, age, is_reported: false, _charge };
        table.by_token.insert(token, link);
        if table.allowance.0 == 0 || table.allowance.1 == 0 {
            let hoarded = table.review();
            budget.check(hoarded + 8 * table.news.len() as u64)?;
        }
        let has_news = !table.news.is_empty();
        // Freeing a value can run other code, so `old` goes after the borrow.
        drop(table);
        Ok(has_news)
    }

    pub fn unlink(&self, ended: &[u32], loosened: &[u32]) {
        let mut table = self.table().borrow_mut();
        let mut values: Vec<_> = ended.iter().map(|&token| table.remove(token)?.value).collect();
        values.extend(loosened.iter().map(|&token| table.loosen(token)));
        if table.by_token.capacity() > 8 * (table.by_token.len() + REVIEW_COUNT) {
            table.by_token.shrink_to_fit();
            table.by_value.shrink_to_fit();
        }
        drop(table);
    }

    /// Call before a command runs. Says whether there is news.
    #[inline]
    pub fn prepare_call(&self, is_outermost: bool) -> bool {
        self.in_use.get() && self.review_for_call(is_outermost)
    }

    fn review_for_call(&self, is_outermost: bool) -> bool {
        let mut table = self.table().borrow_mut();
        if is_outermost {
            table.report_unheld(News::Orphaned);
            table.report_surplus();
        }
        self.in_use.set(!table.by_token.is_empty());
        !table.news.is_empty()
    }

    pub fn take_news(&self) -> Vec<(u32, News)> {
        let Some(table) = self.table.get() else { return Vec::new() };
        let Table { by_token, news, .. } = &mut *table.borrow_mut();
        // A link may have ended, or been made again, since it was reported.
        news.retain(|(token, news)| {
            by_token.get(token).is_some_and(|link| link.is_reported || *news == News::Changed)
        });
        std::mem::take(news)
    }

    /// Tells every guest that has linked the value of a change to it, but for the link that made it.
    pub fn announce_change(&self, value: &Obj, changer: Option<u32>) {
        let own = self.table.get().map(Rc::as_ptr);
        let _ = TABLES.try_with(|tables| {
            for table in tables.borrow().iter().filter_map(Weak::upgrade) {
                let changer = changer.filter(|_| own == Some(Rc::as_ptr(&table)));
                let Table { by_value, news, .. } = &mut *table.borrow_mut();
                if let Some(&token) =
                    by_value.get(&value.id()).filter(|&&token| Some(token) != changer)
                    && !news.contains(&(token, News::Changed))
                {
                    news.push((token, News::Changed));
                }
            }
        });
    }

    pub fn clear(&self) {
        let _table = self.table.get().map(|table| table.take());
        self.in_use.set(false);
    }
}

impl Table {
    fn remove(&mut self, token: u32) -> Option<Link> {
        let link = self.by_token.remove(&token)?;
        match &link.value {
            Some(value) => self.forget_value(value, token),
            None => self.loosened.retain(|&(other, _)| other != token),
        }
        Some(link)
    }

    fn forget_value(&mut self, value: &Obj, token: u32) {
        if self.by_value.get(&value.id()) == Some(&token) {
            self.by_value.remove(&value.id());
        }
    }

    fn loosen(&mut self, token: u32) -> Option<Obj> {
        let link = self.by_token.get_mut(&token)?;
        let (variable, value) = (link.variable.clone()?, link.value.take()?);
        link.is_reported = false;
        self.forget_value(&value, token);
        let namesake = self.loosened.iter().position(|(_, other)| other.is_like(&variable));
        self.loosened.push_back((token, variable));
        let age =
            |position: usize| self.by_token.get(&self.loosened[position].0).map(|link| link.age);
        let newest = self.loosened.len() - 1;
        let displaced = match namesake {
            Some(namesake) if age(namesake) > age(newest) => Some(newest),
            _ => namesake.or((newest == KEPT).then_some(0)),
        };
        if let Some((displaced, _)) = displaced.and_then(|position| self.loosened.remove(position))
            && let Some(link) = self.by_token.get_mut(&displaced)
        {
            link.is_reported = true;
            self.news.push((displaced, News::Ended));
        }
        Some(value)
    }

    /// Returns the size of the values that the guest alone keeps alive, though it was told.
    fn review(&mut self) -> u64 {
        let (mut all, mut hoarded) = (0, 0);
        for link in self.by_token.values() {
            let Some(value) = &link.value else { continue };
            let size = top_level_size(value);
            all += size;
            hoarded += if link.is_reported && value.holders() == 1 { size } else { 0 };
        }
        let held = self.by_token.len() - self.report_unheld(News::Ended);
        self.allowance = (held.max(REVIEW_COUNT), (all / 2).max(REVIEW_BYTES));
        hoarded
    }

    /// Returns how many links have a value that nothing else holds.
    fn report_unheld(&mut self, news: News) -> usize {
        let mut count = 0;
        for (&token, link) in &mut self.by_token {
            if link.value.as_ref().is_some_and(|value| value.holders() == 1) {
                count += 1;
                if !std::mem::replace(&mut link.is_reported, true) {
                    self.news
                        .push((token, if link.variable.is_some() { news } else { News::Ended }));
                }
            }
        }
        count
    }

    fn report_surplus(&mut self) {
        if self.by_token.len() - self.loosened.len() <= 2 * KEPT {
            return;
        }
        let is_held = |(_, link): &(&u32, &mut Link)| link.value.is_some() && !link.is_reported;
        let mut held: Vec<_> = self.by_token.iter_mut().filter(is_held).collect();
        held.sort_unstable_by_key(|(_, link)| link.age);
        let surplus = KEPT..held.len().saturating_sub(KEPT);
        for (token, link) in held.get_mut(surplus).unwrap_or_default() {
            link.is_reported = true;
            self.news.push((**token, News::Ended));
        }
    }
}
