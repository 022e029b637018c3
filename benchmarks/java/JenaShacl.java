import org.apache.jena.graph.Graph;
import org.apache.jena.riot.RDFDataMgr;
import org.apache.jena.shacl.ShaclValidator;
import org.apache.jena.shacl.Shapes;

/** Given data and shapes, prints the number of results, and the seconds spent after loading. */
public class JenaShacl {
    public static void main(String[] files) {
        Graph data = RDFDataMgr.loadGraph(files[0]);
        Shapes shapes = Shapes.parse(files[1]);
        long start = System.nanoTime();
        int results = ShaclValidator.get().validate(shapes, data).getEntries().size();
        System.out.println(results + " " + (System.nanoTime() - start) / 1e9);
    }
}
