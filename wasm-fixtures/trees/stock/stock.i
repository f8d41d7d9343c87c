/* What SWIG wraps in C++: a class, strings, vectors, and exceptions from our code and the library's. */
%module stock
%include <exception.i>
%include <std_string.i>
%include <std_vector.i>

%template(Names) std::vector<std::string>;
%template(Counts) std::vector<int>;

%exception {
    try {
        $action
    } catch (const std::out_of_range &) {
        SWIG_exception(SWIG_IndexError, "out of range");
    } catch (const std::invalid_argument &) {
        SWIG_exception(SWIG_ValueError, "not a number");
    } catch (const std::exception &error) {
        SWIG_exception(SWIG_RuntimeError, error.what());
    }
}

%{
#include <map>
#include <numeric>
#include <stdexcept>
%}

%inline %{
class Shelf {
    std::map<std::string, int> counts;

public:
    void add(const std::string &name, const std::string &count) {
        counts[name] += std::stoi(count);
    }

    int take(const std::string &name, int count) {
        if (counts.at(name) < count) {
            throw std::runtime_error("too few of " + name);
        }
        return counts[name] -= count;
    }

    std::vector<std::string> names() const {
        std::vector<std::string> names;
        for (const auto &entry : counts) {
            names.push_back(entry.first);
        }
        return names;
    }
};

int total(const std::vector<int> &counts) {
    return std::accumulate(counts.begin(), counts.end(), 0);
}
%}
