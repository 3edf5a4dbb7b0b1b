/* The options that an index records by name: the rows of the option table that are `is_stored`.
 * Each is a switch, a count or a list of strings, and is recorded unless it is off, 0 or empty. */
#ifndef DEDUP_ENGINE_STORED_OPTIONS_H
#define DEDUP_ENGINE_STORED_OPTIONS_H

#include "options/settings.h"
#include "store/index/index.h"

/* Whether any of them is in use. */
bool stored_options_any(const Settings *settings);

/* Replaces the manifest's options with those of the settings. */
bool stored_options_record(const Settings *settings, Manifest *manifest, Failure *failure);

/* Initialises the settings with the index's options. Call settings_free whatever it returns. */
bool stored_options_load(const Index *index, Settings *settings, Failure *failure);

/* Fails, by name, if the index differs from `asked` in an option that the user has `given`. A NULL
 * `given` stands for every option. */
bool stored_options_check(const Index *index, const Settings *asked, const Settings *given,
                          Failure *failure);

#endif
