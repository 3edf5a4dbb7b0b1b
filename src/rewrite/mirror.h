/* A folder with a file for each input file. The files are written into a hidden folder and moved
 * out of it at the end: all in one rename if the folder is new, or else one by one, with what they
 * replace set aside so that a failure can put it back. */
#ifndef DEDUP_REWRITE_MIRROR_H
#define DEDUP_REWRITE_MIRROR_H

#include "rewrite/rewrite_request.h"

typedef struct Mirror Mirror;

/* Opens the job's output folder, and borrows the job. Fails if one of its files would replace an
 * input of any kind, or is another output of the job. Names are relative to the deepest folder that
 * holds all the arguments. */
Mirror *mirror_open(const RewriteJob *job, Failure *failure);

/* Creates an entry's file, with its name in `path`. Threads may write different entries. */
bool mirror_create(Mirror *mirror, size_t entry, unsigned mode, File *file, Buffer *path,
                   Failure *failure);
bool mirror_close(const Mirror *mirror, File *file, Failure *failure);

/* The entry is a document that was removed, so a copy that an earlier run left must go. A file of
 * that name with other bytes may be the user's own, and stays. */
bool mirror_drop(Mirror *mirror, size_t entry, Failure *failure);

/* Finish syncs the files, publish moves them into place, and free removes what is left. */
bool mirror_finish(Mirror *mirror, Failure *failure);
bool mirror_publish(Mirror *mirror, Failure *failure);
void mirror_free(Mirror *mirror);

/* Returns the end of a path that stays inside a folder: past any "..", "/" or "./" in front. */
const char *path_made_relative(const char *path);

#endif
