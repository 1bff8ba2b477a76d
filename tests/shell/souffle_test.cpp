// The shell under the name `souffle`, and the launchers that it writes.
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class SouffleCommand : public ShellTest {
 protected:
  SouffleCommand() {
    std::filesystem::create_symlink(KLEENE_SHELL, folder() / "souffle");
    for (const char* name : {"in", "out", "it's"})
      std::filesystem::create_directory(folder() / name);
    write("in/e.facts", "1\n2\n");
    write("step.dl", "#define NEXT(x) (x + STEP)\n");
    write("p.dl",
          "#include \"step.dl\"\n.decl e, r(n: number) .input e .output r\nr(NEXT(n)) :- e(n).");
  }

  std::string output(const std::string& command) const {
    const Outcome outcome = sh(command);
    EXPECT_EQ(outcome.status, 0) << command;
    EXPECT_EQ(outcome.err, "") << command;
    return outcome.out;
  }
};

TEST_F(SouffleCommand, TheThirdLineOfTheVersionHasTheWordSize) {
  EXPECT_EQ(output("./souffle --version | sed -n 3p"), "Word size: 64 bits\n");
  EXPECT_EQ(output("kleene --souffle --version"), output("./souffle --version"));
}

TEST_F(SouffleCommand, TuningFlagsChangeNothing) {
  EXPECT_EQ(output("./souffle -MSTEP=10 --fact-dir in --output-dir=out -jauto -PSIPS:max-bound -c "
                   "-m '*' --disable-transformers=A,B --inline-exclude r --wno all -v p.dl && "
                   "cat out/r.csv"),
            "11\n12\n");
}

TEST_F(SouffleCommand, WhatItCannotDoIsRefusedByName) {
  for (const auto& [flag, name] : {std::pair{"-g p.cpp", "C++"},
                                   {"--generate-many=out", "embedding"},
                                   {"-t explain", "provenance"},
                                   {"--preprocessor=m4", "preprocessor"},
                                   {"--show=initial-ram", "initial-ram"}}) {
    const Outcome outcome = sh(std::string("./souffle -MSTEP=1 -Fin p.dl ") + flag);
    EXPECT_EQ(outcome.status, 2) << flag;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("0A000"), HasSubstr(name)));
  }
  EXPECT_EQ(read("r.csv"), "");
}

TEST_F(SouffleCommand, ALauncherNeedsNoSourcesAndCanBeMoved) {
  EXPECT_EQ(
      output("./souffle -M STEP=5 -o a p.dl && test ! -e r.csv && rm p.dl step.dl && "
             "mv a \"it's/b c\" && \"it's/b c\" --facts=in --output=out -j2 && cat out/r.csv"),
      "6\n7\n");
}

TEST_F(SouffleCommand, ALauncherKeepsItsFlagsAsDefaults) {
  output(
      "./souffle -M STEP=1 -F in -D \"it's\" -j 3 --memory-limit 1GB --dl-program=a p.dl && ./a");
  EXPECT_EQ(read("it's/r.csv"), "2\n3\n");
  write("e.facts", "8\n");
  output("./a -F . -D out -p profile");
  EXPECT_EQ(read("out/r.csv"), "9\n");
  EXPECT_THAT(read("profile"), HasSubstr("r("));
}

TEST_F(SouffleCommand, ALauncherFindsItsLibraryFromAnyDirectory) {
  write("f.dl", ".functor answer(): number .decl r(n: number) .output r r(@answer()).");
  EXPECT_THAT(sh("./souffle -o a f.dl").err, HasSubstr("libfunctors.so"));
  EXPECT_EQ(output("cp '" KLEENE_FUNCTORS "/libfunctors.so' in && ./souffle -L in -o a f.dl && "
                   "cd out && ../a && cat r.csv"),
            "42\n");
}

TEST_F(SouffleCommand, ALauncherIsCheckedOnceWhenItIsWritten) {
  EXPECT_THAT(sh("./souffle -o a p.dl").err, HasSubstr("STEP is not grounded"));
  EXPECT_FALSE(std::filesystem::exists(folder() / "a"));
  EXPECT_THAT(sh("./souffle -MSTEP=1 -o p.dl p.dl").err, HasSubstr("would replace the program"));

  write("w.dl", ".decl r(n: number) .output r(colour=red) r(1).");
  EXPECT_THAT(sh("./souffle -c -o a w.dl").err, HasSubstr("colour has no effect"));
  EXPECT_EQ(read("r.csv"), "1\n");
  output("./a");
  EXPECT_THAT(sh("kleene --launcher w.dl").err, HasSubstr("was not written by souffle -o"));
}

TEST_F(SouffleCommand, WithoutThePreprocessorNamesAreLeftAlone) {
  write("facts.dl", "r(1).");
  write("n.dl",
        "# 1 \"n.dl\"\n.decl r(n: number) .output r\n.include \"facts.dl\"\n"
        "r(RAM_DOMAIN_SIZE) :- RAM_DOMAIN_SIZE = 2.");
  EXPECT_EQ(output("./souffle --no-preprocessor n.dl && cat r.csv"), "1\n2\n");
  EXPECT_THAT(sh("./souffle --no-preprocessor p.dl").err,
              HasSubstr("#include needs the preprocessor"));
}

TEST_F(SouffleCommand, ParseErrorsChecksOnlyTheSyntax) {
  output("./souffle --show=parse-errors p.dl");
  write("bad.dl", "r(1) :- .");
  EXPECT_EQ(sh("./souffle --parse-errors bad.dl").status, 1);
}

}  // namespace
}  // namespace kleene
