"""The worker: it takes fits from the queue and runs them in a child process.

The life of a fit:

1. The API notes a new id in `cleanups`, then writes the training data to the store and syncs it. A
   refit or append copies its source's artifact, so the source can be deleted at any time.
2. One transaction takes the next version number, inserts the row, withdraws the note and enqueues
   the job. Then the API answers 202.
3. A worker hears of the job, and claims the row under a new attempt id. Only the newest attempt can
   write to the row.
4. Every 100 ms the worker writes the fit's progress, or checks that its claim still holds.
5. The worker stores the artifact under the attempt's own key, marks the row ready with the file's
   SHA-256, and removes the version's other files.
"""
