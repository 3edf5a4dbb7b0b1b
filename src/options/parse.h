/* Fills in Settings by the option table, and refuses values and combinations that cannot work. */
#ifndef DEDUP_OPTIONS_PARSE_H
#define DEDUP_OPTIONS_PARSE_H

#include "options/settings.h"

/* Sets every option to its default. */
void settings_init(Settings *settings);
void settings_free(Settings *settings);

/* Sets an option from its text. On failure the settings are as they were. */
bool settings_set(Settings *settings, const char *name, const char *value, Failure *failure);

/* Whether the user set the option of that name. */
bool settings_has(const Settings *settings, const char *name);

/* Shows each value that was set, as settings_set reads it, in the order of the option table. With
 * `planned_only`, just those that "stage plan" takes and the later steps do not. */
typedef bool SettingVisitor(void *context, const char *name, const char *value, Failure *failure);
bool settings_each(const Settings *settings, bool planned_only, SettingVisitor *visit,
                   void *context, Failure *failure);

/* Refuses options that do not apply to the command, such as "index add", or that conflict; and
 * settles the formats. */
bool settings_prepare(Settings *settings, const char *command, Failure *failure);

/* Fails, by name, if an option was given that means nothing under --exact. `subject` is what makes
 * the run exact. */
bool settings_check_exact(const Settings *settings, const char *subject, Failure *failure);

/* Refuses --level where nothing is compressed. settings_prepare leaves this to a command that
 * writes records, since their compression may depend on its inputs. */
bool settings_check_level(const Settings *settings, bool records_are_compressed, Failure *failure);

#endif
