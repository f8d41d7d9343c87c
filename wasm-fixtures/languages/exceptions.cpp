/* Exceptions: the language's rules, and those that the standard library throws. */
#include <any>
#include <bitset>
#include <csetjmp>
#include <fstream>
#include <functional>
#include <iomanip>
#include <iostream>
#include <locale>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <variant>
#include <vector>

#include "checks.h"

static std::string trail;

struct Noisy {
    std::string name;
    ~Noisy() { trail += "~" + name + std::to_string(std::uncaught_exceptions()) + " "; }
};

struct Left {
    int left = 1;
    virtual ~Left() = default;
};
struct Right {
    int right = 2;
    virtual ~Right() = default;
};
struct Both : Left, virtual Right {};

namespace outer {
struct Trouble : std::runtime_error {
    using runtime_error::runtime_error;
};
} // namespace outer

template <typename Deed> static std::string thrown_by(Deed deed) {
    try {
        deed();
        return "nothing ";
    }
#define NAMED(type)                                                                                \
    catch (const std::type &) {                                                                    \
        return #type " ";                                                                          \
    }
    NAMED(invalid_argument)
    NAMED(out_of_range)
    NAMED(length_error)
    NAMED(ios_base::failure)
    NAMED(runtime_error)
    NAMED(bad_array_new_length)
    NAMED(bad_alloc)
    NAMED(bad_any_cast)
    NAMED(bad_cast)
    NAMED(bad_typeid)
    NAMED(bad_function_call)
    NAMED(bad_optional_access)
    NAMED(bad_variant_access)
    NAMED(bad_weak_ptr)
}

#define THROWN(expression) thrown_by([&] { (void)(expression); })

CHECK(library) {
    std::string text = "abc";
    const char *volatile no_name = nullptr;
    Left left, *volatile none = nullptr;
    return THROWN(std::stoi("x")) + THROWN(std::stoi("99999999999")) + THROWN(std::stod("y")) +
           THROWN(text.substr(4)) + THROWN(text.insert(9, "x")) + THROWN(text.reserve(-1)) +
           THROWN(std::vector<int>().at(0)) + THROWN(std::locale(no_name)) +
           THROWN(std::bitset<2>("x")) + THROWN(dynamic_cast<Both &>(left)) +
           THROWN(text = typeid(*none).name()) + THROWN(std::function<void()>()()) +
           THROWN(std::optional<int>().value()) + THROWN(std::any_cast<int>(std::any())) +
           THROWN(std::get<1>(std::variant<int, char>())) +
           THROWN(std::shared_ptr<int>(std::weak_ptr<int>()));
}

CHECK(allocation) {
    static void *volatile block;
    volatile size_t huge = size_t(-1) - 100000;
    return THROWN(block = operator new(huge)) + THROWN(block = new char[huge]) +
           THROWN(block = operator new(huge, std::align_val_t(64))) +
           (operator new(huge, std::nothrow) ? "block" : "null");
}

CHECK(matching) {
    std::string seen;
    static Both both;
    std::function<void()> deeds[] = {[] { throw 7; },       [] { throw "text"; }, [] { throw Both(); },
                                     [] { throw &both; },   [] { throw 2.5; },    [] { throw Left(); },
                                     [] { throw nullptr; }};
    for (auto &deed : deeds) {
        try {
            try {
                deed();
            } catch (long) {
                seen += "long ";
            } catch (int number) {
                seen += std::to_string(number) + " ";
            } catch (Right copy) {
                seen += "right" + std::to_string(copy.right) + " ";
            } catch (const Right *pointer) {
                seen += pointer ? "pointer" + std::to_string(pointer->right) + " " : "null ";
            }
        } catch (const char *text) {
            seen += text + std::string(" ");
        } catch (const Left &) {
            seen += "left ";
        } catch (...) {
            seen += "other ";
        }
    }
    return seen;
}

CHECK(unwinding) {
    struct Catcher {
        ~Catcher() { trail += THROWN(std::stoi("")); }
    };
    trail.clear();
    try {
        Noisy first{"a"};
        try {
            Noisy second{"b"};
            Catcher catcher;
            throw Noisy{"thrown"};
        } catch (Noisy &error) {
            error.name = "changed";
            throw;
        }
    } catch (const Noisy &error) {
        trail += error.name + " ";
    }
    return trail;
}

CHECK(pointers) {
    trail.clear();
    std::exception_ptr kept;
    try {
        try {
            throw Noisy{"inner"};
        } catch (...) {
            std::throw_with_nested(std::logic_error("outer"));
        }
    } catch (...) {
        kept = std::current_exception();
    }
    for (int i = 0; i < 2; i++) {
        try {
            std::rethrow_exception(kept);
        } catch (const std::exception &error) {
            trail += error.what() + std::string(" ");
            try {
                std::rethrow_if_nested(error);
            } catch (const Noisy &cause) {
                trail += cause.name + " ";
            }
        }
    }
    kept = std::make_exception_ptr(std::out_of_range(""));
    return trail + THROWN(std::rethrow_exception(kept));
}

CHECK(retries) {
    static int tries;
    static std::once_flag once;
    auto flaky = [] { return ++tries % 2 ? throw std::length_error(""), 0 : tries; };
    auto lazy = [&] { static int value = flaky(); return value; };
    std::string seen = THROWN(lazy());
    seen += THROWN(lazy());
    for (int i = 0; i < 3; i++) {
        seen += THROWN(std::call_once(once, flaky));
    }
    return seen + std::to_string(tries);
}

CHECK(streams) {
    struct Broken : std::streambuf {
        int underflow() override { throw std::length_error(""); }
        int overflow(int) override { throw std::length_error(""); }
    } broken;
    std::iostream quiet(&broken), loud(&broken);
    std::istringstream letters("x");
    loud.exceptions(std::ios::badbit);
    letters.exceptions(std::ios::failbit);
    int number;
    std::string seen = THROWN(quiet << 5);
    seen += quiet.bad() ? "bad " : "good ";
    return seen + THROWN(loud >> number) + THROWN(letters >> number);
}

CHECK(formatting) {
    std::ostringstream out;
    out << std::setw(6) << std::hex << 255 << ' ' << std::fixed << std::setprecision(2) << 2.5;
    std::istringstream in("12 3.5e1 rest of it");
    int whole;
    double real;
    std::string rest;
    in >> whole >> real >> std::ws;
    std::getline(in, rest);
    out << ' ' << whole + real << ' ' << rest << ' ' << 1.25L;
    return out.str();
}

CHECK(files) {
    static std::mutex mutex;
    std::scoped_lock lock(mutex);
    static std::shared_mutex shared;
    if (std::shared_lock reader(shared); shared.try_lock()) {
        return "a writer beside a reader";
    }
    std::unique_lock writer(shared);
    std::string path = Tcl_GetVar(interp, "path", TCL_GLOBAL_ONLY), line;
    std::ofstream(path) << "first\nsecond " << 2 << std::endl;
    std::ifstream in(path);
    in.seekg(6);
    std::getline(in, line);
    return line + (std::ifstream(path + ".none") ? " found" : " absent");
}

CHECK(many) {
    int count = 0;
    for (int i = 0; i < 100000; i++) {
        count += THROWN(std::stoi("x")) == "invalid_argument ";
    }
    return std::to_string(count) + " " + THROWN(std::make_unique<char[]>(4 << 20).get()[count] = 1);
}

CHECK(jump) {
    static std::jmp_buf buffer;
    if (int value = setjmp(buffer)) {
        return "jumped " + std::to_string(value);
    }
    [] { std::longjmp(buffer, 4); }();
    return "stayed";
}

CHECK(lifetime) {
    struct Farewell {
        const char *words;
        ~Farewell() { std::cout << words << std::endl; }
    };
    static Farewell lasting{"static"};
    thread_local Farewell local{"thread"};
    std::cout << "made " << local.words[0] << lasting.words[0] << '\n';
    return "";
}

/* The rest would end a native process, or never end. */

CHECK(uncaught) {
    throw outer::Trouble("no luck");
}

CHECK(promise) {
    []() noexcept { (void)std::stoi("x"); }();
    return "";
}

CHECK(around_tcl) {
    try {
        Tcl_Eval(interp, "check uncaught");
    } catch (...) {
        return "caught";
    }
    return "missed";
}

CHECK(forever) {
    for (;;) {
        try {
            throw 1;
        } catch (...) {
        }
    }
}

CHECK(greedy) {
    std::vector<std::unique_ptr<char[]>> blocks;
    return thrown_by([&] {
        for (size_t size = 1 << 20;;) {
            blocks.emplace_back(new char[size]);
        }
    });
}
