#pragma once

#include <cstddef>
#include <functional>

namespace terrain {

/// Sets the number of threads for the whole process; 0 means one for each core that it may run on.
void set_thread_count(int count);

/// The number of threads that the caller may use: 1 inside a parallel_for that runs on several.
int thread_count();

/// Calls work(0) … work(count − 1), handing the indices out in order to thread_count() threads. After an exception
/// no new index starts, and the exception of the lowest index is rethrown.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& work);

}  // namespace terrain
