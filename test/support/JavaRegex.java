import java.io.*;
import java.nio.charset.StandardCharsets;
import java.util.regex.*;

/** Answers each line "regex TAB text" with "whether it matches TAB the parts of a split", or with "error". */
public class JavaRegex {
  public static void main(String[] arguments) throws IOException {
    var out = new PrintStream(new BufferedOutputStream(System.out), false, StandardCharsets.UTF_8);
    for (String line : new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\n")) {
      String[] fields = line.split("\t", -1);
      try {
        Pattern pattern = Pattern.compile(fields[0]);
        out.print(pattern.matcher(fields[1]).matches());
        for (String part : pattern.split(fields[1])) out.print("\t" + part);
      } catch (PatternSyntaxException error) {
        out.print("error");
      }
      out.print("\n");
    }
    out.flush();
  }
}
